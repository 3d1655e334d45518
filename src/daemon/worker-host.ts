import { MAPPED_BYTES } from '../datapath/inputs.js';
import type { WorkerSetup } from '../datapath/messages.js';
import type { LinkSettings } from '../link/settings.js';
import { libc } from '../linux/libc.js';
import { mapMemory, unmapMemory } from '../linux/memory.js';
import { openDoorbell } from '../linux/thread.js';
import { WorkerHandle, type WorkerListener } from './worker-handle.js';

/** Starts a link's workers, one after another, and owns the memory and the doorbell that they take over from each other. */
export class WorkerHost {
  private readonly arena = mapMemory(MAPPED_BYTES);
  private readonly doorbell = openDoorbell();

  constructor(
    private readonly setup: Pick<WorkerSetup, 'attachment' | 'modules' | 'epoch' | 'fates' | 'capture'>,
  ) {}

  start(settings: LinkSettings, listener: WorkerListener): WorkerHandle {
    return new WorkerHandle(
      { ...this.setup, settings, arena: this.arena, doorbell: this.doorbell },
      listener,
    );
  }

  /** No worker may still run. */
  close(): void {
    libc.close(this.doorbell);
    unmapMemory(this.arena);
  }
}
