import { Command } from 'commander';
import type { Config } from '../../config.ts';
import { hostOption, portOption } from '../arguments.ts';
import { runServer } from '../run-server.ts';
import { startCity } from './city-feed.ts';
import { startEarthquakes } from './earthquakes.ts';

export function demoCommand(): Command {
  return new Command('demo')
    .description('serve a replay of real earthquakes and a simulated city feed; nothing is stored')
    .addOption(portOption())
    .addOption(hostOption())
    .action((options: Pick<Config, 'port' | 'host'>) =>
      runServer({ ...options, memory: true }, async ({ catalog, limits }) => {
        await startCity(catalog, limits);
        await startEarthquakes(catalog);
      }),
    );
}
