// A process that reads one file. Its argument names the format, whose library it loads while it waits for its order.
import { messageOf } from '../../../../protocol/errors.ts';
import type { IsolatedFormat, Order, Reply } from './messages.ts';
import { TooHeavy } from './scales.ts';

const READERS = { parquet: () => import('./parquet-answers.ts'), xlsx: () => import('./xlsx-answers.ts') };

let answering: AsyncGenerator | undefined;

async function reply(order: Order): Promise<Reply> {
  try {
    answering ??= (await READERS[order.format]()).answers(order);
    return await answering.next();
  } catch (error) {
    return { error: messageOf(error), isTooHeavy: error instanceof TooHeavy };
  }
}

process.on('message', (order: Order) => void reply(order).then((answer) => process.send?.(answer)));
await READERS[process.argv[2] as IsolatedFormat]();
