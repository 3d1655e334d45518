/** A tc filter that makes what one device sends arrive on another. It goes with the device that has it. */
import type { Interface } from './interfaces.js';
import { attribute, NLM_F_ACK, NLM_F_CREATE_OR_REPLACE, nest, request } from './netlink.js';

const RTM_NEWQDISC = 36;
const RTM_NEWTFILTER = 44;
const TCA = { kind: 1, options: 2 };
const CLSACT = { handle: 0xffff0000, parent: 0xfffffff1, egress: 0xfffffff3 };
const TCA_BPF = { actions: 1, length: 4, program: 5 };
const TCA_MIRRED_PARMS = 2;
const TC_ACT_STOLEN = 4;
const TCA_INGRESS_REDIR = 3;
/** Priority 1, for every protocol. */
const FILTER_INFO = 0x10300;
/** Classic BPF reads the packet's mark at this offset. */
const SKF_AD_MARK = -0x1000 + 20;
const BPF = { loadWord: 0x20, jumpIfEqual: 0x15, return: 0x06 };

export const REDIRECT_NEEDS = 'CONFIG_NET_SCH_INGRESS, CONFIG_NET_CLS_BPF and CONFIG_NET_ACT_MIRRED';

const words = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);

/** Only for packets with this mark, so that the kernel's own announcements on `from` stay there. */
export function redirectToIngress(from: Interface, to: Interface, mark: number): void {
  const action = `lead ${from.name} back into ${to.name}`;
  const flags = NLM_F_ACK | NLM_F_CREATE_OR_REPLACE;
  request(
    action,
    RTM_NEWQDISC,
    flags,
    words(0, from.index, CLSACT.handle, CLSACT.parent, 0),
    attribute(TCA.kind, 'clsact'),
  );
  const skipOneUnless = BPF.jumpIfEqual | (1 << 24);
  const program = words(BPF.loadWord, SKF_AD_MARK, skipOneUnless, mark, BPF.return, -1, BPF.return, 0);
  const mirred = attribute(TCA_MIRRED_PARMS, words(0, 0, TC_ACT_STOLEN, 0, 0, TCA_INGRESS_REDIR, to.index));
  request(
    action,
    RTM_NEWTFILTER,
    flags,
    words(0, from.index, 0, CLSACT.egress, FILTER_INFO),
    attribute(TCA.kind, 'bpf'),
    nest(
      TCA.options,
      attribute(TCA_BPF.length, Buffer.of(program.length / 8, 0)),
      attribute(TCA_BPF.program, program),
      nest(TCA_BPF.actions, nest(1, attribute(TCA.kind, 'mirred'), nest(TCA.options, mirred))),
    ),
  );
}
