/** One control, built from a parameter's schema. */
import type { ParameterSchema } from './api.js';
import { element } from './dom.js';
import { label, quantity, shortKey } from './format.js';

export class Field {
  readonly root: HTMLElement;
  readonly input: HTMLInputElement | HTMLSelectElement;
  readonly hint: HTMLElement;
  /** The key that a request uses, under which a value carries its unit. */
  readonly name: string;
  private inForce = '';

  constructor(
    form: string,
    readonly key: string,
    private readonly property: ParameterSchema,
  ) {
    const id = `${form}-${key}`;
    this.name = shortKey(key, property['x-unit']);
    this.input = this.createInput();
    this.input.id = id;
    this.input.setAttribute('aria-describedby', `${id}-hint`);
    this.hint = element('small', { id: `${id}-hint` }, property.description.replaceAll('`', ''));
    this.root = element(
      'div',
      { class: 'field' },
      element('label', { for: id }, label(key)),
      this.input,
      this.hint,
    );
    this.input.addEventListener('input', () => this.markEdited());
    this.reset(undefined);
  }

  get edited(): boolean {
    return this.text !== this.inForce;
  }

  /** What a request sends. Null stands for the default. */
  get value(): string | null {
    return this.text === '' ? null : this.text;
  }

  /** Takes the value in force, but keeps what the user is typing. */
  follow(value: unknown): void {
    const { edited } = this;
    this.inForce = this.textOf(value);
    if (!edited && this.edited) this.text = this.inForce;
    this.markEdited();
  }

  reset(value: unknown): void {
    this.inForce = this.textOf(value);
    this.text = this.inForce;
    this.markEdited();
    this.input.removeAttribute('aria-invalid');
  }

  /** Fills in a value as if the user had. */
  suggest(value: unknown): void {
    this.text = this.textOf(value);
    this.markEdited();
  }

  private get text(): string {
    const { input } = this;
    return input instanceof HTMLInputElement && input.type === 'checkbox'
      ? String(input.checked)
      : input.value.trim();
  }

  private set text(text: string) {
    const { input } = this;
    if (input instanceof HTMLInputElement && input.type === 'checkbox') input.checked = text === 'true';
    else input.value = text;
  }

  private textOf(value: unknown): string {
    if (typeof value === 'number') return quantity(value, this.property['x-unit'], 10);
    if (this.property.type === 'boolean') return String(value ?? this.property.default === true);
    return String(value ?? (this.property.enum && this.property.default) ?? '');
  }

  private markEdited(): void {
    this.root.classList.toggle('edited', this.edited);
  }

  private createInput(): HTMLInputElement | HTMLSelectElement {
    const { property } = this;
    if (property.type === 'boolean') return element('input', { type: 'checkbox' });
    if (property.enum !== undefined) {
      return element('select', {}, ...property.enum.map((choice) => element('option', {}, choice)));
    }
    const rule = property['x-default-rule']?.replaceAll('`', '');
    const placeholder = rule === undefined ? this.textOf(property.default) : 'automatic';
    const title = `Leave empty for the default: ${rule ?? placeholder}`;
    return element('input', { type: 'text', autocomplete: 'off', spellcheck: 'false', placeholder, title });
  }
}
