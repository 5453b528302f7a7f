import '@fontsource-variable/inter/wght.css';
import 'maplibre-gl/dist/maplibre-gl.css';
import './ui/theme.css';
import './ui/base.css';
import { render } from 'preact';
import { App } from './shell/app.tsx';
import { Connection } from './state/connection.ts';

const root = document.getElementById('app');
if (root) render(<App connection={new Connection(new URL('.', location.href))} />, root);
