import { connect, type Layers, type Session } from '../../client-sdk/index.ts';
import { DATASET, sendClustered } from './clustered.ts';
import { median, shown, type Benchmark } from './harness.ts';
import { serve, type Served } from './served.ts';

const [EVENTS, MEMBERS, STEPS] = [50_000, 50, 100];
const layers: Layers = {
  area: { type: 'aoi' },
  cells: { type: 'density', cell: 1000 },
  times: { type: 'histogram', field: '$time' },
};

/** One member drags. Each step is timed until every member holds it. */
async function dragIn(server: Served, size: number): Promise<{ updates: number; milliseconds: number }> {
  const clients = await Promise.all(Array.from({ length: size }, () => connect(server.url)));
  const members = await Promise.all(clients.map((client) => client.open(DATASET, { layers }, { room: `of ${size}` })));
  const holds = (session: Session, lt: number): Promise<void> =>
    new Promise((resolve) => {
      const stop = session.on('frame', () => {
        if (session.query.where?.price.lt !== lt) return;
        stop();
        resolve();
      });
    });
  const before = await server.metric('hullstream_view_updates_total');
  const times: number[] = [];
  for (let step = 0; step < STEPS; step++) {
    const [start, lt] = [performance.now(), 0.4 + step / 500];
    await Promise.all([...members.map((member) => holds(member, lt)), members[0].update({ where: { price: { lt } } })]);
    times.push(performance.now() - start);
  }
  const updates = (await server.metric('hullstream_view_updates_total')) - before;
  for (const client of clients) client.close();
  return { updates: updates / STEPS / Object.keys(layers).length, milliseconds: median(times) };
}

export const roomBenchmark: Benchmark = async () => {
  const server = await serve(['--memory']);
  const client = await connect(server.url);
  try {
    await sendClustered(client, EVENTS);
    const [alone, room] = [await dragIn(server, 1), await dragIn(server, MEMBERS)];
    const detail =
      `${STEPS} filter steps over ${shown(EVENTS)} events and three layers; a step reaches all ${MEMBERS}, who share one ` +
      `process, in a median of ${shown(room.milliseconds)} ms. A room of one: ${shown(alone.updates)} computations ` +
      `and ${shown(alone.milliseconds)} ms`;
    return [
      {
        name: `room: ${MEMBERS} members`,
        value: room.updates,
        unit: 'computations a layer and step',
        atMost: 1,
        detail,
      },
    ];
  } finally {
    client.close();
    await server.stop();
  }
};
