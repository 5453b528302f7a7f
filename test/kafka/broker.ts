import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { freePort } from '../support/cli.ts';

const POM = fileURLToPath(new URL('pom.xml', import.meta.url));
const CACHE = fileURLToPath(new URL('../../.cache/', import.meta.url));

async function run(command: string, args: string[]) {
  await promisify(execFile)(command, args).catch((error) => {
    if (error.code === 'ENOENT') throw new Error(`The Kafka suite needs Java 17 and Maven, and ${command} is missing`);
    throw new Error(`${command} failed:\n${error.stdout}${error.stderr}`);
  });
}

async function fetchKafka() {
  const jars = join(CACHE, `kafka-${createHash('sha256').update(readFileSync(POM)).digest('hex').slice(0, 12)}`);
  if (!existsSync(jars)) {
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
    await run('mvn', ['-B', '-q', '-f', POM, goal, `-DoutputDirectory=${jars}.partial`]);
    renameSync(`${jars}.partial`, jars);
  }
  return jars;
}

/** A real Apache Kafka of one node, in KRaft mode on loopback. */
export async function startBroker() {
  const java = ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-cp', join(await fetchKafka(), '*')];
  const directory = mkdtempSync(join(tmpdir(), 'hullstream-kafka-'));
  const [port, controllerPort] = await Promise.all([freePort(), freePort()]);
  const [properties, log] = [join(directory, 'server.properties'), join(directory, 'broker.log')];
  writeFileSync(
    properties,
    `process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:${controllerPort}
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controllerPort}
advertised.listeners=PLAINTEXT://127.0.0.1:${port}
log.dirs=${join(directory, 'data')}
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
log.retention.ms=-1
log.cleaner.dedupe.buffer.size=2097152
`,
  );
  const clusterId = `A${randomBytes(16).toString('base64url').slice(1)}`;
  await run('java', [...java, 'kafka.tools.StorageTool', 'format', '-t', clusterId, '-c', properties]);

  let child: ChildProcess;
  const kill = () => child.kill('SIGKILL');
  const isRunning = () => child.exitCode === null && child.signalCode === null;

  async function start() {
    const output = openSync(log, 'w');
    child = spawn('java', [...java, 'kafka.Kafka', properties], { stdio: ['ignore', output, output] });
    process.once('exit', kill);
    const isSettled = () => !isRunning() || readFileSync(log, 'utf8').includes('Kafka Server started');
    await vi.waitUntil(isSettled, { timeout: 100_000, interval: 200 }).catch(kill);
    if (!isSettled() || !isRunning())
      throw new Error(`Kafka did not start:\n${readFileSync(log, 'utf8').slice(-4000)}`);
  }

  async function stop(signal: NodeJS.Signals = 'SIGTERM') {
    process.off('exit', kill);
    if (isRunning() && child.kill(signal)) await once(child, 'exit');
  }

  async function remove() {
    await stop('SIGKILL');
    rmSync(directory, { recursive: true, force: true });
  }

  await start();
  return { address: `127.0.0.1:${port}`, start, stop, remove };
}
