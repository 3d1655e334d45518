/** What a link's worker and its supervisor say to each other. */
import type { Attachment } from '../config/attachment.js';
import type { ControllerReport } from '../link/controller.js';
import type { LinkSettings } from '../link/settings.js';
import type { Mapping } from '../linux/memory.js';
import type { CaptureSetup } from './capture-ring.js';
import type { UsageReading } from './flow-meter.js';
import type { PortPlan } from './ports.js';

export interface WorkerSetup {
  readonly attachment: Attachment;
  readonly settings: LinkSettings;
  readonly modules: readonly string[];
  readonly epoch: bigint;
  readonly arena: Mapping;
  readonly snapshot: SharedArrayBuffer;
  readonly fates: SharedArrayBuffer | undefined;
  readonly capture: CaptureSetup | undefined;
  readonly doorbell: number;
}

/** Each is answered by one `done`, in order. */
export type Command =
  | { readonly kind: 'configure'; readonly settings: LinkSettings; readonly restartAlgorithm: boolean }
  /** The worker first empties the input that it has. After the answer it no longer uses the old descriptors. */
  | { readonly kind: 'connect'; readonly plan: PortPlan | undefined }
  | { readonly kind: 'readUsage' }
  /** Answered when everything held has left, at the link's rate for `seconds` and then at once. */
  | { readonly kind: 'drain'; readonly seconds: number };

export interface Answer {
  /** Nothing has changed, and this is why. */
  readonly refusal?: string;
  readonly usage?: UsageReading;
}

export type Notice =
  /** Also the first message, which says that the worker is ready. */
  | ({ readonly kind: 'done'; readonly controller: ControllerReport } & Answer)
  | { readonly kind: 'report'; readonly controller: ControllerReport }
  | { readonly kind: 'inputGone' };
