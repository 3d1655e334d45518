import type { EventEmitter } from 'node:events';
import type { Gateway, GatewayEvents } from '../daemon/gateway.js';

export type Listeners = { readonly [Name in keyof GatewayEvents]?: (...event: GatewayEvents[Name]) => void };

/** Listens to a gateway's events until the returned function is called. */
export function followEvents(gateway: Gateway, listeners: Listeners): () => void {
  const events = gateway.events as EventEmitter;
  const entries = Object.entries(listeners);
  // Every client of a stream listens, so many listeners are no sign of a leak.
  events.setMaxListeners(0);
  for (const [name, listener] of entries) events.on(name, listener);
  return () => {
    for (const [name, listener] of entries) events.off(name, listener);
  };
}
