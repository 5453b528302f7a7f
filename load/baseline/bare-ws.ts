// node bare-ws.js BYTES: told how many milliseconds to go on, it sends one message to every socket, round after round.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { listen } from './listen.ts';

const message = Buffer.alloc(Number(process.argv[2]), 1);
const server = listen();

async function broadcast(milliseconds: number): Promise<void> {
  for (const end = performance.now() + milliseconds; performance.now() < end;) {
    for (const socket of server.clients) if (socket.bufferedAmount === 0) socket.send(message);
    await nextTurn();
  }
}

server.on('connection', (socket) => socket.on('message', (data: Buffer) => void broadcast(Number(data.toString()))));
