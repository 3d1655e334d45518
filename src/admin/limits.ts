/** What clients may ask of the daemon. docs/reference/api.md states each of these. */
export const LIMITS = {
  /** As for a configuration file: room for the longest schedule. */
  bodyBytes: 1_000_000,
  connections: 256,
  streams: 32,
  /** To send a whole request. */
  requestSeconds: 10,
  /** Between requests on one connection. Longer than the usual scrape intervals. */
  idleSeconds: 65,
  /** Samples and changes kept for the live page and for streams that lag. */
  historyPerLink: 1800,
  historyInAll: 7200,
  /** A longer value in a change, such as a schedule, is kept as "…". The log and recordings have it whole. */
  historyValueBytes: 500,
  /** Of each link's comparison. */
  comparedRows: 100,
} as const;

/** In milliseconds, as Node's HTTP server takes them. */
export const SERVER_TIMEOUTS = {
  requestTimeout: 1000 * LIMITS.requestSeconds,
  headersTimeout: 1000 * LIMITS.requestSeconds,
  keepAliveTimeout: 1000 * LIMITS.idleSeconds,
  connectionsCheckingInterval: 2000,
} as const;
