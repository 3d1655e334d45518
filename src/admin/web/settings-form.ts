/** A form for a schema's parameters. It sends only what was edited, so the rest keep following their defaults. */
import { ApiError, type Mapping, type ParametersSchema } from './api.js';
import { element, setText } from './dom.js';
import { Field } from './field.js';

export class SettingsForm {
  readonly root: HTMLFormElement;
  fields: readonly Field[] = [];
  private readonly main = element('div', { class: 'fields' });
  private readonly others = element('div', { class: 'fields' });
  private readonly summary = element('summary');
  private readonly more = element('details', {}, this.summary, this.others);
  private readonly outcome = element('p', { class: 'outcome', role: 'status' });

  /** `send` resolves with the settings now in force, or with nothing if there was nothing to send. */
  constructor(
    private readonly id: string,
    heading: readonly HTMLElement[],
    private readonly send: (edits: Mapping) => Promise<Mapping | undefined>,
  ) {
    const apply = element('button', { class: 'primary', type: 'submit' }, 'Apply');
    const actions = element('div', { class: 'actions' }, apply, this.outcome);
    this.root = element('form', { id, class: 'card' }, ...heading, this.main, this.more, actions);
    this.root.addEventListener('input', () => this.report(''));
    this.root.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.submit();
    });
  }

  /** The keys that are not `prominent` are folded away. */
  build(schema: ParametersSchema, prominent: readonly string[]): void {
    this.fields = Object.entries(schema.properties).map(
      ([key, property]) => new Field(this.id, key, property),
    );
    const roots = (shown: boolean): HTMLElement[] =>
      this.fields.filter((field) => prominent.includes(field.key) === shown).map((field) => field.root);
    const folded = roots(false);
    this.main.replaceChildren(...roots(true));
    this.others.replaceChildren(...folded);
    this.more.hidden = folded.length === 0;
    setText(this.summary, `${folded.length} more`);
    this.report('');
  }

  follow(settings: Mapping): void {
    for (const field of this.fields) field.follow(settings[field.key]);
  }

  private async submit(): Promise<void> {
    const edited = this.fields.filter((field) => field.edited);
    for (const field of this.fields) field.input.removeAttribute('aria-invalid');
    try {
      const settings = await this.send(Object.fromEntries(edited.map((field) => [field.name, field.value])));
      if (settings !== undefined) for (const field of this.fields) field.reset(settings[field.key]);
      this.report(settings === undefined ? 'Nothing was edited' : 'Applied');
    } catch (error) {
      if (error instanceof ApiError) this.refuse(error);
      else this.report('No answer from the daemon: this may not have been applied', true);
    }
  }

  private refuse({ message, key }: ApiError): void {
    this.report(message, true);
    const outer = key?.split(/[.[]/)[0];
    const field = this.fields.find((candidate) => outer === candidate.name || outer === candidate.key);
    if (field === undefined) return;
    if (this.others.contains(field.root)) this.more.open = true;
    field.input.setAttribute('aria-invalid', 'true');
    field.input.focus();
  }

  private report(text: string, failed = false): void {
    this.outcome.classList.toggle('failed', failed);
    setText(this.outcome, text);
  }
}
