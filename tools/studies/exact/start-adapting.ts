/**
 * Makes the `red adaptive` qdisc of this namespace adapt. tc sends its flags in TCA_RED_FLAGS, but `__red_change`
 * starts the timer only for a flag in TCA_RED_PARMS. The kernel reports the flags there, so its report is sent back.
 */
import {
  attribute,
  attributeText,
  NLM_F_ACK,
  NLM_F_DUMP,
  readAttributes,
  request,
} from '../../../dist/linux/netlink.js';

const [RTM_NEWQDISC, RTM_GETQDISC] = [36, 38];
const TCMSG_BYTES = 20;
const [TCA_KIND, TCA_OPTIONS] = [1, 2];
const [TCA_RED_PARMS, TCA_RED_STAB, TCA_RED_MAX_P] = [1, 2, 3];
/** The table of idle decay is required but not reported. Under a shaper it is never used. */
const DECAY_TABLE = Buffer.alloc(256);

const attributesOf = (qdisc: Buffer): Map<number, Buffer> => readAttributes(qdisc.subarray(TCMSG_BYTES));
const red = request('list the qdiscs', RTM_GETQDISC, NLM_F_DUMP, Buffer.alloc(TCMSG_BYTES)).find(
  (qdisc) => attributeText(attributesOf(qdisc).get(TCA_KIND)) === 'red',
);
if (red === undefined) throw new Error('there is no red qdisc');
const reported = readAttributes(attributesOf(red).get(TCA_OPTIONS));
const options = [TCA_RED_PARMS, TCA_RED_MAX_P].map((type) => attribute(type, reported.get(type) as Buffer));
request(
  'start Adaptive RED',
  RTM_NEWQDISC,
  NLM_F_ACK,
  red.subarray(0, TCMSG_BYTES),
  attribute(TCA_KIND, 'red'),
  attribute(TCA_OPTIONS, Buffer.concat([...options, attribute(TCA_RED_STAB, DECAY_TABLE)])),
);
