import { createSocket } from 'node:dgram';

const HEADER_BYTES = 20;
const BINDING_REQUEST = 0x0001;
const BINDING_SUCCESS = 0x0101;
const XOR_MAPPED_ADDRESS = 0x0020;
const MAGIC_COOKIE = 0x2112a442;
const LOOPBACK = 0x7f000001;

function bindingResponse(request: Buffer, port: number) {
  const response = Buffer.alloc(HEADER_BYTES + 12);
  request.copy(response, 0, 0, HEADER_BYTES);
  response.writeUInt16BE(BINDING_SUCCESS, 0);
  response.writeUInt16BE(12, 2);
  response.writeUInt16BE(XOR_MAPPED_ADDRESS, 20);
  response.writeUInt16BE(8, 22);
  response.writeUInt16BE(1, 24); // IPv4
  response.writeUInt16BE(port ^ (MAGIC_COOKIE >>> 16), 26);
  response.writeUInt32BE((LOOPBACK ^ MAGIC_COOKIE) >>> 0, 28);
  return response;
}

async function listen() {
  const socket = createSocket('udp4').on('error', () => {});
  socket.on('message', (request, from) => {
    if (request.length < HEADER_BYTES || request.readUInt16BE(0) !== BINDING_REQUEST) return;
    socket.send(bindingResponse(request, from.port), from.port, from.address);
  });
  await new Promise<void>((resolve) => socket.bind(0, '127.0.0.1', resolve));
  socket.unref();
  return `127.0.0.1:${socket.address().port}`;
}

let address: Promise<string> | undefined;

/** `host:port` of this process's STUN responder. Without one, LiveKit sends its clients to public servers. */
export function localStunServer() {
  address ??= listen();
  return address;
}
