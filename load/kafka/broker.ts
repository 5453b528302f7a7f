import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const ROOT = dirname(createRequire(import.meta.url).resolve('hullstream/package.json'));
export const SOURCES = join(ROOT, 'load/kafka');
const POM = join(SOURCES, 'pom.xml');
const START_WITHIN_MS = 240_000;

export interface Broker {
  /** Its plain-text listener, as HOST:PORT. */
  address: string;
  start(): Promise<void>;
  stop(signal?: NodeJS.Signals): Promise<void>;
  remove(): Promise<void>;
}

export interface BrokerOptions {
  /** More listeners: for each protocol, such as `SASL_SSL`, its port. */
  listeners?: Record<string, number>;
  /** More lines of `server.properties`. */
  settings?: string;
  /** More arguments for formatting the storage, such as `--add-scram`. */
  formatting?: string[];
}

export async function run(command: string, args: string[]): Promise<void> {
  await promisify(execFile)(command, args).catch((cause: unknown) => {
    const { code, stdout, stderr } = cause as { code: unknown; stdout: string; stderr: string };
    if (code === 'ENOENT') throw new Error(`Running Kafka needs Java 17 and Maven, and ${command} is missing`);
    throw new Error(`${command} failed:\n${stdout}${stderr}`);
  });
}

/** The arguments that make `java` find Kafka's classes, which Maven fetches the first time. */
export async function javaArguments(): Promise<string[]> {
  const jars = join(
    ROOT,
    '.cache',
    `kafka-${createHash('sha256').update(readFileSync(POM)).digest('hex').slice(0, 12)}`,
  );
  if (!existsSync(jars)) {
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
    await run('mvn', ['-B', '-q', '-f', POM, goal, `-DoutputDirectory=${jars}.partial`]);
    renameSync(`${jars}.partial`, jars);
  }
  return ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-cp', join(jars, '*')];
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Spares a cluster of one broker the replicas and the delays that Kafka's defaults assume. */
const SINGLE_NODE_SETTINGS = `auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
log.retention.ms=-1
log.cleaner.dedupe.buffer.size=2097152
`;

interface Node {
  clusterId: string;
  /** From 1. */
  id: number;
  /** Of every node, by its id less 1. */
  controllerPorts: number[];
}

function propertiesOf({ id, controllerPorts }: Node, data: string, ports: Record<string, number>): string {
  const listeners = Object.entries(ports).map(([protocol, port]) => `${protocol}://127.0.0.1:${port}`);
  const protocols = Object.keys(ports).map((name) => `${name}:${name}`);
  return `process.roles=broker,controller
node.id=${id}
controller.quorum.voters=${controllerPorts.map((port, i) => `${i + 1}@127.0.0.1:${port}`).join()}
controller.listener.names=CONTROLLER
listener.security.protocol.map=CONTROLLER:PLAINTEXT,${protocols.join()}
listeners=${listeners.join()},CONTROLLER://127.0.0.1:${controllerPorts[id - 1]}
advertised.listeners=${listeners.join()}
log.dirs=${data}
`;
}

async function startNode(
  node: Node,
  port: number,
  { listeners, settings = '', formatting = [] }: BrokerOptions,
): Promise<Broker> {
  const java = await javaArguments();
  const directory = mkdtempSync(join(tmpdir(), 'hullstream-kafka-'));
  const [properties, log] = [join(directory, 'server.properties'), join(directory, 'broker.log')];
  writeFileSync(properties, propertiesOf(node, join(directory, 'data'), { PLAINTEXT: port, ...listeners }) + settings);
  await run('java', [
    ...java,
    'kafka.tools.StorageTool',
    'format',
    '-t',
    node.clusterId,
    '-c',
    properties,
    ...formatting,
  ]);

  let child: ChildProcess;
  const kill = (): void => void child.kill('SIGKILL');
  const isRunning = (): boolean => child.exitCode === null && child.signalCode === null;

  async function start(): Promise<void> {
    const output = openSync(log, 'w');
    child = spawn('java', [...java, 'kafka.Kafka', properties], { stdio: ['ignore', output, output] });
    closeSync(output);
    process.once('exit', kill);
    for (const deadline = Date.now() + START_WITHIN_MS; isRunning() && Date.now() < deadline;) {
      await sleep(200);
      if (readFileSync(log, 'utf8').includes('Kafka Server started')) return;
    }
    kill();
    throw new Error(`Kafka did not start:\n${readFileSync(log, 'utf8').slice(-4000)}`);
  }

  async function stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    process.off('exit', kill);
    if (isRunning() && child.kill(signal)) await once(child, 'exit');
  }

  async function remove(): Promise<void> {
    await stop('SIGKILL');
    rmSync(directory, { recursive: true, force: true });
  }

  await start();
  return { address: `127.0.0.1:${port}`, start, stop, remove };
}

/** A real Apache Kafka in KRaft mode on loopback, with Kafka's default settings. Each node is a controller too. */
export async function startCluster(size: number, options: BrokerOptions = {}): Promise<Broker[]> {
  await javaArguments();
  const ports = await Promise.all(Array.from({ length: 2 * size }, freePort));
  const [clusterId, controllerPorts] = [`A${randomBytes(16).toString('base64url').slice(1)}`, ports.splice(size)];
  return Promise.all(ports.map((port, i) => startNode({ clusterId, id: i + 1, controllerPorts }, port, options)));
}

/** The same of one node, which starts quickly. */
export async function startBroker(options: BrokerOptions = {}): Promise<Broker> {
  return (await startCluster(1, { ...options, settings: SINGLE_NODE_SETTINGS + (options.settings ?? '') }))[0];
}
