import { Command, InvalidArgumentError } from 'commander';
import { parseSpan } from '../../protocol/time.ts';
import { RIGHTS, type Claim } from '../access/claim.ts';
import { jsonArgument, toList } from './arguments.ts';
import { authFrom, configAt, configOption, secretFileOption, type AuthOptions } from './server-flags.ts';

const DEFAULT_LIFE = '1h';

interface Options extends AuthOptions, Pick<Claim, 'rooms' | 'tenant' | 'metrics'> {
  config?: string;
  subject: string;
  expires?: number;
  read?: string[];
  write?: string[];
  admin?: string[];
  where?: string;
}

const addToList = (text: string, earlier: string[] = []): string[] => [...earlier, ...toList(text)];

function toLife(text: string): number {
  const life = parseSpan(text);
  if (!(life > 0 && life < Infinity)) throw new InvalidArgumentError('Give a span such as 90s, 15m, 12h or 30d.');
  return life;
}

async function token(options: Options, command: Command): Promise<void> {
  const { subject, expires = toLife(DEFAULT_LIFE), rooms, tenant, metrics } = options;
  // In rising order, so that a name given twice keeps its greater right.
  const rights = RIGHTS.flatMap((right) => (options[right] ?? []).map((name) => [name, right] as const));
  if (rights.length === 0 && !metrics) command.error('error: give --read, --write, --admin or --metrics');
  if (subject === '') command.error('error: --subject is empty');
  const where =
    options.where === undefined ? undefined : (jsonArgument(options.where, '--where', 'bad_request') as Claim['where']);
  const claim = { datasets: Object.fromEntries(rights), rooms, where, tenant, metrics };
  const auth = authFrom(options, (await configAt(options.config)).auth);
  const { mintToken } = await import('../access/tokens.ts');
  process.stdout.write(`${await mintToken({ subject, expiresInMs: expires, ...claim }, auth)}\n`);
}

export function tokenCommand(): Command {
  return new Command('token')
    .description('print a token that is signed with the server’s secret; names may hold *')
    .option('--read <names>', 'data sets that it may query, as NAME,…', addToList)
    .option('--write <names>', 'data sets whose events it may also add and remove', addToList)
    .option('--admin <names>', 'data sets that it may also define and drop', addToList)
    .option('--rooms <names>', 'rooms that it may enter (default: none)', addToList)
    .option('--where <json|@file>', 'a filter: to its holder, other events do not exist')
    .option('--tenant <name>', 'its tenant: to its holder, others’ events and rooms do not exist')
    .option('--metrics', 'let it read /metrics')
    .option('--subject <name>', 'whose it is; tokens of one subject share their limits', 'operator')
    .option('--expires <span>', `how long it lasts (default: ${DEFAULT_LIFE})`, toLife)
    .addOption(configOption())
    .addOption(secretFileOption())
    .action(token);
}
