import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  for (const path of process.env.CHROMIUM_PATH ? [process.env.CHROMIUM_PATH] : onPath) {
    try {
      accessSync(path, constants.X_OK);
      return path;
    } catch {
      // Not this one.
    }
  }
  throw new Error('These tests need Chromium: put it on PATH, or name it in CHROMIUM_PATH');
}

export function launchChromium() {
  return chromium.launch({ executablePath: findChromium(), args: ['--enable-unsafe-swiftshader'] });
}
