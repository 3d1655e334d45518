/**
 * nftables through libnftables, inside this process. A table made with `flags owner` belongs to the netlink socket
 * that made it: nobody else can change it, and the kernel removes it when the process ends, however it ends.
 */
import koffi from 'koffi';
import { checked, libc, O_CLOEXEC, SOCK_RAW } from './libc.js';
import { AF_NETLINK, NETLINK_NETFILTER } from './netlink.js';

const NFT_CTX_OUTPUT_TERSE = 1 << 11;
const F_SETFD = 2;
const FD_CLOEXEC = 1;
const F_DUPFD_CLOEXEC = 1030;
/** Above our other descriptors, and below the usual limit of 1024. */
const HIGH_DESCRIPTOR = 1000;

export const EGRESS_NEEDS =
  'Linux 5.19 and nftables 1.0.1 or later, with CONFIG_NETFILTER_EGRESS, CONFIG_NFT_FWD_NETDEV and CONFIG_NFT_NUMGEN';
/** The names of aqmd's tables, in this release and the one before. */
export const OWN_TABLE = /^aqmd\d+i?(_[0-9a-f]+)?$/;

export interface NftResult {
  readonly ok: boolean;
  readonly output: string;
  readonly error: string;
}

interface NftOptions {
  /** The kernel checks the commands and changes nothing. */
  readonly dryRun?: boolean;
  /** Listings leave out the elements of named sets. */
  readonly terse?: boolean;
}

type Runner = (commands: string, options: NftOptions) => NftResult;
let runner: Runner | undefined;

/** Runs commands as one transaction. */
export function runNft(commands: string, options: NftOptions = {}): NftResult {
  runner ??= connect();
  return runner(commands, options);
}

function connect(): Runner {
  let library: ReturnType<typeof koffi.load>;
  try {
    library = koffi.load('libnftables.so.1');
  } catch {
    throw new Error(
      'egress mode needs libnftables: install it (apt-get install libnftables1), or use --mode bridge or --mode tun',
    );
  }
  // libnftables ends the process if it cannot open this socket, so try first. Its own then takes the same number.
  const fd = checked(
    libc.socket(AF_NETLINK, SOCK_RAW | O_CLOEXEC, NETLINK_NETFILTER),
    'reach nftables, which --mode bridge and --mode tun do without',
  );
  libc.close(fd);
  const context = library.func('void *nft_ctx_new(uint32_t)')(0);
  libc.fcntl(fd, F_SETFD, FD_CLOEXEC);
  // A process that dies has its highest descriptor released first, and each device or packet socket takes tens of
  // milliseconds. This copy makes the rules go before them, so that no traffic is sent to a device that is going.
  libc.fcntl(fd, F_DUPFD_CLOEXEC, HIGH_DESCRIPTOR);
  library.func('int nft_ctx_buffer_output(void *)')(context);
  library.func('int nft_ctx_buffer_error(void *)')(context);
  const setDryRun = library.func('void nft_ctx_set_dry_run(void *, bool)');
  const setOutputFlags = library.func('void nft_ctx_output_set_flags(void *, unsigned int)');
  const run = library.func('int nft_run_cmd_from_buffer(void *, const char *)');
  const output = library.func('const char *nft_ctx_get_output_buffer(void *)');
  const error = library.func('const char *nft_ctx_get_error_buffer(void *)');
  return (commands, { dryRun = false, terse = false }) => {
    setOutputFlags(context, terse ? NFT_CTX_OUTPUT_TERSE : 0);
    setDryRun(context, dryRun);
    const ok = run(context, commands) === 0;
    return { ok, output: output(context) ?? '', error: (error(context) ?? '').split('\n')[0] };
  };
}
