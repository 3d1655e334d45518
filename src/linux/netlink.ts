/** Requests to the kernel over netlink, answered at once. */
import {
  checked,
  ERRNO,
  errno,
  libc,
  O_CLOEXEC,
  O_NONBLOCK,
  prepared,
  SOCK_RAW,
  SystemError,
} from './libc.js';

export const AF_NETLINK = 16;
export const NETLINK_NETFILTER = 12;
const NETLINK_ROUTE = 0;
export const NLM_F_ACK = 0x4;
export const NLM_F_DUMP = 0x300;
export const NLM_F_CREATE_OR_REPLACE = 0x500;
const NLM_F_REQUEST = 1;
const NLMSG_ERROR = 2;
const NLMSG_DONE = 3;
const NLA_F_NESTED = 0x8000;
const HEADER_BYTES = 16;
const RTMGRP_LINK = 1;

const inbox = Buffer.alloc(65536);
/** By netlink protocol. */
const sockets = new Map<number, number>();
let newsSocket = -1;
let linkNews = 0;

export function attribute(type: number, value: Buffer | string | number): Buffer {
  const data =
    typeof value === 'number'
      ? Buffer.from(Uint32Array.of(value).buffer)
      : Buffer.from(typeof value === 'string' ? `${value}\0` : value);
  const bytes = Buffer.alloc((4 + data.length + 3) & ~3);
  bytes.writeUInt16LE(4 + data.length, 0);
  bytes.writeUInt16LE(type, 2);
  data.copy(bytes, 4);
  return bytes;
}

export function nest(type: number, ...attributes: Buffer[]): Buffer {
  return attribute(type | NLA_F_NESTED, Buffer.concat(attributes));
}

/** Types and values, in order. A list repeats one type. */
export function listAttributes(bytes: Buffer = Buffer.alloc(0)): [number, Buffer][] {
  const attributes: [number, Buffer][] = [];
  for (let at = 0; at + 4 <= bytes.length; ) {
    const length = Math.max(4, bytes.readUInt16LE(at));
    attributes.push([bytes.readUInt16LE(at + 2) & 0x3fff, bytes.subarray(at + 4, at + length)]);
    at += (length + 3) & ~3;
  }
  return attributes;
}

export function readAttributes(bytes: Buffer | undefined): Map<number, Buffer> {
  return new Map(listAttributes(bytes));
}

export function attributeText(value: Buffer | undefined): string {
  return value?.toString('utf8', 0, value.length - 1) ?? '';
}

/** A number that grows whenever an interface of this namespace has come, gone or changed. */
export function countLinkNews(): number {
  if (newsSocket < 0) {
    const action = 'listen for changes of interfaces';
    const address = Uint32Array.of(AF_NETLINK, 0, RTMGRP_LINK);
    newsSocket = prepared(
      checked(libc.socket(AF_NETLINK, SOCK_RAW | O_NONBLOCK | O_CLOEXEC, 0), action),
      (fd) => checked(libc.bind(fd, address, address.byteLength), action),
    );
  }
  // ENOBUFS stands for news that did not fit.
  while (libc.read(newsSocket, inbox, inbox.length) >= 0 || errno() === ERRNO.ENOBUFS) linkNews++;
  return linkNews;
}

/** Asks the routing netlink. `flags` holds NLM_F_ACK or NLM_F_DUMP, so that the replies have an end. */
export function request(action: string, type: number, flags: number, ...parts: Buffer[]): Buffer[] {
  return [...replies(NETLINK_ROUTE, action, type, flags, parts)];
}

/** The bodies of the replies, read as they are asked for. Make no other request until the last, or a `break`. */
export function* replies(
  protocol: number,
  action: string,
  type: number,
  flags: number,
  parts: readonly Buffer[],
): Generator<Buffer> {
  const socket =
    sockets.get(protocol) ?? checked(libc.socket(AF_NETLINK, SOCK_RAW | O_CLOEXEC, protocol), action);
  sockets.set(protocol, socket);
  const message = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...parts]);
  message.writeUInt32LE(message.length, 0);
  message.writeUInt16LE(type, 4);
  message.writeUInt16LE(flags | NLM_F_REQUEST, 6);
  checked(libc.write(socket, message, message.length), action);

  let ended = false;
  try {
    while (!ended) {
      const received = checked(libc.read(socket, inbox, inbox.length), action);
      for (let at = 0; at < received && !ended; at += (inbox.readUInt32LE(at) + 3) & ~3) {
        const kind = inbox.readUInt16LE(at + 4);
        const body = inbox.subarray(at + HEADER_BYTES, at + inbox.readUInt32LE(at));
        ended = kind === NLMSG_ERROR || kind === NLMSG_DONE;
        if (!ended) yield Buffer.from(body);
        else if (body.readInt32LE(0) < 0) throw new SystemError(action, -body.readInt32LE(0));
      }
    }
  } finally {
    // What is left of a dump would be taken for the answer to the next request.
    if (!ended && sockets.delete(protocol)) libc.close(socket);
  }
}
