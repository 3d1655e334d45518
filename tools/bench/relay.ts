/** `relay INTERFACE`: the least that a program can do in aqmd's place. It attaches in the same way, and only reads and sends. */
import { readAttachment } from '../../dist/config/attachment.js';
import { openConnection } from '../../dist/daemon/attach/open.js';
import { checked, libc } from '../../dist/linux/libc.js';
import { mapMemory } from '../../dist/linux/memory.js';
import { ADDRESS_BYTES, packetAddress } from '../../dist/linux/packet-socket.js';

const F_SETFL = 4;
const BUFFER_BYTES = 66_000;

const connection = openConnection(readAttachment({ interface: process.argv[2], ring: false }, []));
const { input, output } = connection.plan;
const buffer = BigInt(mapMemory(BUFFER_BYTES).address);
checked(libc.fcntl(input.fd, F_SETFL, 0), 'make reads wait');
checked(libc.bind(output.fd, packetAddress(output.interfaceIndex, 0), ADDRESS_BYTES), 'bind a packet socket');
connection.divert();
console.log('ready');
for (;;) libc.write(output.fd, buffer, checked(libc.read(input.fd, buffer, BUFFER_BYTES), 'read a packet'));
