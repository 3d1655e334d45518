/** `struct virtio_net_hdr`, which comes before every frame that we read or write. Its fields are little-endian. */

export const OFFLOAD_BYTES = 10;

export const FLAGS = 0;
export const GSO_TYPE = 1;
export const HEADER_LENGTH = 2;
export const GSO_SIZE = 4;
export const CHECKSUM_START = 6;
export const CHECKSUM_OFFSET = 8;

/** The checksum field holds the pseudo-header's sum, and the device adds the rest. */
export const NEEDS_CHECKSUM = 1;
/** The card that received the packet found its checksum right. */
export const CHECKSUM_VALID = 2;

export const GSO_NONE = 0;
export const GSO_TCPV4 = 1;
export const GSO_TCPV6 = 4;
export const GSO_UDP = 5;
/** Added to a TCP type when the first segment carries CWR. */
export const GSO_ECN = 0x80;

export function getField(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8);
}

export function putField(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
}
