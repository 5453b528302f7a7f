import { Command } from 'commander';
import type { Config } from '../../config.ts';
import { runServer } from '../run-server.ts';
import { authFrom, hostOption, insecureOption, portOption } from '../server-flags.ts';
import { startCity } from './city-feed.ts';
import { startEarthquakes } from './earthquakes.ts';

export function demoCommand(): Command {
  return new Command('demo')
    .description('serve a replay of real earthquakes and a simulated city feed; nothing is stored')
    .addOption(portOption())
    .addOption(hostOption())
    .addOption(insecureOption())
    .action((options: Pick<Config, 'port' | 'host' | 'insecure'>) =>
      runServer({ ...options, auth: authFrom({}), memory: true }, async ({ catalog, limits }) => {
        await startCity(catalog, limits);
        await startEarthquakes(catalog);
      }),
    );
}
