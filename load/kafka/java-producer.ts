import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { javaArguments, SOURCES } from './broker.ts';

export interface JavaProducer {
  /** Resolves once the broker has each event as a JSON record of its own. */
  write: (events: object[]) => Promise<void>;
  close(): Promise<void>;
}

/** Kafka's own producer, in a process of its own. kafkajs would take a large share of the thread that times the clients. */
export async function startProducer(broker: string, topic: string): Promise<JavaProducer> {
  const child = spawn('java', [...(await javaArguments()), join(SOURCES, 'Relay.java'), broker, topic]);
  const waiting: { resolve: () => void; reject: (error: Error) => void }[] = [];
  let log = '';
  let failure: Error | undefined;
  child.stderr.on('data', (text: Buffer) => (log = (log + text.toString()).slice(-4000)));
  // Its exit tells the cause.
  child.stdin.on('error', () => undefined);
  createInterface(child.stdout).on('line', () => waiting.shift()?.resolve());
  const exited = once(child, 'close').then(() => {
    failure = new Error(`The producer stopped: ${log}`);
    for (const { reject } of waiting.splice(0)) reject(failure);
  });
  return {
    write: (events) =>
      new Promise((resolve, reject) => {
        if (failure) return reject(failure);
        waiting.push({ resolve, reject });
        child.stdin.write(`${events.map((event) => `${JSON.stringify(event)}\n`).join('')}\n`);
      }),
    async close() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
