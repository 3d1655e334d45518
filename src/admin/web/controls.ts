/** The two forms of a link: its algorithm, and everything else. */
import {
  type AlgorithmDocument,
  type Catalogue,
  call,
  type LinkDocument,
  linkPath,
  type Mapping,
} from './api.js';
import { element, setText } from './dom.js';
import { Field } from './field.js';
import { linkFields, linkFieldValues, linkRequest, PROMINENT_LINK_KEYS } from './link-fields.js';
import { SettingsForm } from './settings-form.js';

const MOST_PROMINENT_PARAMETERS = 3;

export class Controls {
  readonly forms: readonly HTMLElement[];
  private readonly type: Field;
  private readonly aqmForm: SettingsForm;
  private readonly linkForm: SettingsForm;
  /** The algorithm whose parameters the form holds. It differs from the running one until a swap is applied. */
  private chosen: AlgorithmDocument | undefined;
  private lastFromFeed: LinkDocument | undefined;

  constructor(
    private link: LinkDocument,
    private readonly catalogue: Catalogue,
  ) {
    this.type = new Field('aqm', 'type', {
      type: 'string',
      enum: [...catalogue.algorithms.keys()],
      description: '',
    });
    this.type.input.addEventListener('change', () => this.choose());
    this.aqmForm = new SettingsForm('aqm', [element('h2', {}, 'Queue management'), this.type.root], (edits) =>
      this.sendAqm(edits),
    );
    const place = element('p', { class: 'hint' }, describePlace(link));
    this.linkForm = new SettingsForm('shaper', [element('h2', {}, 'Link'), place], (edits) =>
      this.sendLink(edits),
    );
    this.linkForm.build(linkFields(catalogue.linkParameters), PROMINENT_LINK_KEYS);
    this.forms = [this.aqmForm.root, this.linkForm.root];
    this.follow(link);
  }

  /** The feed hears of our own change a moment after we do. Until then it repeats the old link, which is no news. */
  follow(link: LinkDocument): void {
    if (link !== this.lastFromFeed) this.link = link;
    this.lastFromFeed = link;
    this.show();
  }

  private show(): void {
    this.linkForm.follow(linkFieldValues(this.link));
    this.type.follow(this.link.aqm.type);
    this.choose();
  }

  private choose(): void {
    const { aqm } = this.link;
    const { algorithms } = this.catalogue;
    const chosen = algorithms.get(this.type.input.value) as AlgorithmDocument;
    const swapping = chosen.name !== aqm.type;
    if (chosen !== this.chosen) {
      this.chosen = chosen;
      const keys = Object.keys(chosen.parameters.properties);
      this.aqmForm.build(
        chosen.parameters,
        keys.includes('gamma') ? ['gamma'] : keys.slice(0, MOST_PROMINENT_PARAMETERS),
      );
      // Between algorithms that both price delay, gamma means the same, and is offered again.
      if (swapping && chosen.hasBenefit && algorithms.get(aqm.type)?.hasBenefit) {
        this.aqmForm.fields.find((field) => field.key === 'gamma')?.suggest(aqm.gamma);
      }
    }
    const hint = swapping && chosen.use ? `${chosen.summary}. ${chosen.use}` : chosen.summary;
    setText(this.type.hint, hint.replaceAll('`', ''));
    this.aqmForm.follow(swapping ? {} : aqm);
  }

  private async sendLink(edits: Mapping): Promise<Mapping | undefined> {
    if (Object.keys(edits).length === 0) return undefined;
    this.link = await call(linkPath(this.link.name), 'PATCH', linkRequest(edits, this.link));
    return linkFieldValues(this.link);
  }

  /** The type goes with a tuning too, so that the daemon refuses it if someone else has just swapped. */
  private async sendAqm(edits: Mapping): Promise<Mapping | undefined> {
    const { edited: swapping, value: type } = this.type;
    if (!swapping && Object.keys(edits).length === 0) return undefined;
    const path = `${linkPath(this.link.name)}/aqm`;
    const aqm = await call<LinkDocument['aqm']>(path, swapping ? 'PUT' : 'PATCH', { type, ...edits });
    this.link = { ...this.link, aqm };
    this.show();
    return aqm;
  }
}

function describePlace({ mode, direction, interface: name, peer }: LinkDocument): string {
  if (mode === 'bridge') return `Traffic from ${peer} to ${name}`;
  if (mode === 'tun') return `Traffic that is routed through ${name}`;
  return `Traffic that ${direction === 'in' ? 'comes in' : 'goes out'} by ${name}`;
}
