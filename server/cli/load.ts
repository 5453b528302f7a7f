import { access, constants, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { applyPatch } from '../../protocol/patch.ts';
import { parsePatch } from '../../protocol/schemas/query.ts';
import type { DatasetStatus } from '../../protocol/status.ts';
import { quote } from '../../protocol/suggest.ts';
import { parseConfig } from '../config.ts';
import { flagFor } from '../ingest/infer/needs.ts';
import { printable } from '../logger.ts';
import { jsonArgument } from './arguments.ts';
import { topicDestination, type Destination, type Outgoing } from './ingest/destination.ts';
import { TOKEN_VARIABLE } from './ingest/remote.ts';
import { addKafkaFlags, kafkaFrom, type KafkaOptions } from './kafka-flags.ts';
import { onStopSignal } from './signals.ts';

/** By option: its default, its least and greatest value, and what it counts. */
const COUNTS = {
  seconds: [30, 1, 3600, 'how long to measure'],
  warmUp: [5, 0, 3600, 'seconds of load before that'],
  watchers: [100, 0, 100_000, 'clients that only watch'],
  views: [6, 1, 100_000, 'different queries among them'],
  draggers: [3, 0, 10_000, 'clients that drag a time window'],
  dragRate: [30, 1, 400, 'patches a second in each drag'],
  rooms: [1, 0, 1000, 'rooms in which one member drags; 0 with --dataset'],
  roomSize: [5, 1, 1000, 'members of each'],
  events: [50_000, 1, 100_000_000, 'stored in the run’s own data set at the start'],
  produce: [1000, 0, 1_000_000, 'events a second; 0 with --dataset'],
  httpQueries: [2, 0, 10_000, 'HTTP queries a second'],
  httpIngest: [2, 0, 10_000, 'POSTs of 100 events a second, to a data set of their own; 0 with --dataset'],
  checks: [6, 0, 1000, 'clients of each kind to compare with the HTTP answer'],
} as const;

/** These leave something on the server, so with a user's data set they must be asked for. */
const WRITING = ['rooms', 'produce', 'httpIngest'] as const;

interface Options extends KafkaOptions, Record<keyof typeof COUNTS, number> {
  dataset?: string;
  query?: string;
  write?: true;
  transport: 'ws' | 'socket.io';
  draw?: true;
  out: string;
}

function countOption([key, [usual, least, most, help]]: [string, readonly [number, number, number, string]]): Option {
  return new Option(`${flagFor(key)} <n>`, help).default(usual).argParser((text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  });
}

async function writing(out: string, work: Promise<unknown>): Promise<void> {
  await work.catch((cause: unknown) => {
    throw new HullstreamError('bad_file', `cannot write ${out}.json and ${out}.svg: ${messageOf(cause)}`, { cause });
  });
}

async function load(url: string, options: Options, command: Command): Promise<void> {
  const { dataset, out } = options;
  if (dataset !== undefined)
    for (const key of WRITING) if (command.getOptionValueSource(key) === 'default') options[key] = 0;
  const query =
    options.query === undefined
      ? undefined
      : applyPatch({}, parsePatch(jsonArgument(options.query, '--query', 'bad_query')));
  const { kafka: cluster } = parseConfig({ kafka: kafkaFrom(options) }, 'options');
  if (cluster && (dataset === undefined || options.produce === 0)) {
    throw new HullstreamError('bad_request', '--kafka needs --dataset and --produce');
  }
  // A slip in the path should not cost the run.
  await writing(out, access(dirname(`${out}.json`), constants.W_OK));

  let topic: Destination | undefined;
  const writerFor =
    cluster &&
    (({ name, definition: { kafka, id } }: DatasetStatus) => {
      if (!kafka) throw new HullstreamError('bad_request', `--kafka: the data set ${quote(name)} reads no topic`);
      const destination = (topic = topicDestination(cluster, kafka.topic));
      const outgoing = (event: object): Outgoing => ({
        json: JSON.stringify(event),
        id: id && String(Reflect.get(event, id)),
      });
      return (events: object[]) => destination.send(events.map(outgoing));
    });
  const say = (note: string): void => void process.stderr.write(`${printable(note)}\n`);
  const stopping = new AbortController();
  const stopListening = onStopSignal(() => stopping.abort());

  // Loaded only now, since no other command needs the SDK or autocannon.
  const { aimAt, hasFailed, plot, summarize } = await import('../../load/generator/index.ts');
  try {
    const token = process.env[TOKEN_VARIABLE];
    const report = await aimAt(url, { ...options, query, token, writerFor, say, signal: stopping.signal });
    process.stdout.write(`${summarize(report).map(printable).join('\n')}\n`);
    await writing(out, writeFile(`${out}.json`, `${JSON.stringify(report, undefined, 2)}\n`));
    await writing(out, writeFile(`${out}.svg`, plot(report)));
    say(`wrote ${out}.json and ${out}.svg`);
    if (hasFailed(report)) process.exitCode = 1;
  } finally {
    stopListening();
    await topic?.close?.();
  }
}

export function loadCommand(): Command {
  const command = new Command('load')
    .description('put a running server under load, and report its latencies')
    .argument('<url>', `the server; a token comes from ${TOKEN_VARIABLE}`)
    .addOption(new Option('--dataset <name>', 'use this data set, and make none').conflicts('events'))
    .option('--query <json|@file>', 'what clients ask, each with a window of its own (default: alpha, density or aoi)');
  for (const entry of Object.entries(COUNTS)) command.addOption(countOption(entry));
  command
    .option('--write', 'let --produce add made-up events to --dataset, where they stay')
    .addOption(new Option('--transport <name>', 'the clients’ transport').choices(['ws', 'socket.io']).default('ws'))
    .option('--draw', 'trace every frame into GeoJSON, as a map would')
    .option('--out <path>', 'writes PATH.json and PATH.svg', 'hullstream-load');
  return addKafkaFlags(command).action(load);
}
