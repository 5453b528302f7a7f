import '@fontsource-variable/inter/wght.css';
import 'maplibre-gl/dist/maplibre-gl.css';
import './ui/theme.css';
import './ui/base.css';
import { render } from 'preact';
import { Access } from './access/access.ts';
import { App } from './shell/app.tsx';

const root = document.getElementById('app');
if (root) render(<App access={new Access(new URL('.', location.href))} />, root);
