import { expect, test } from 'vitest';
import { z } from 'zod';
import { encodeBody } from '../../protocol/atoms/encode-body.ts';
import { LAYOUTS, TABLE_NAMES } from '../../protocol/atoms/layouts.ts';
import { AtomSet } from '../../protocol/atoms/set.ts';
import { decode, encode } from '../../protocol/msgpack.ts';
import { clientMessageSchema } from '../../protocol/schemas/messages.ts';

// Clients that are already released depend on what these files record. They may gain lines, and must lose none.

test('the messages that a client may send are as recorded', async () => {
  const schema = JSON.stringify(z.toJSONSchema(clientMessageSchema, { io: 'input' }), null, 1);
  await expect(`${schema}\n`).toMatchFileSnapshot('../fixtures/wire/client-messages.txt');
});

test('each table is packed and summed as recorded', async () => {
  const lines = TABLE_NAMES.map((name) => {
    const atoms = new AtomSet();
    const atom = [100, -200, 130, -190, LAYOUTS[name].integers > 4 ? 5 : 0.5].slice(0, LAYOUTS[name].width);
    atoms.table(name).putWithText(LAYOUTS[name].text ? '["é"]' : '', ...atom);
    const delta = atoms.commit();
    const body = encodeBody({ type: 'aoi', isSnapshot: false, delta, checksum: atoms.checksum });
    return `${name} ${Buffer.from(body).toString('hex')}\n`;
  });
  await expect(lines.join('')).toMatchFileSnapshot('../fixtures/wire/bodies.txt');
});

test('a small message does not keep alive the buffer of a huge one before it', () => {
  const huge = encode([new Uint8Array(20_000_000).fill(7), 'end']);
  const small = encode({ text: 'é'.repeat(200), bytes: Uint8Array.of(1, 2) });
  expect(small.buffer.byteLength).toBeLessThan(1_000_000);
  expect(decode(small)).toMatchObject({ text: 'é'.repeat(200) });
  expect(decode(huge)[1]).toBe('end');
});
