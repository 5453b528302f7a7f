// npm run pictures
import { writeFileSync } from 'node:fs';
import { pictures } from './pictures.ts';

for (const [name, svg] of Object.entries(pictures())) writeFileSync(`docs/images/${name}`, svg);
