import { computed, effect, signal, type Signal } from '@preact/signals';

export type Theme = 'light' | 'dark';

/** A setting of this browser's. Where storage is forbidden, it lasts as long as the page. */
function preference(key: string, place: 'localStorage' | 'sessionStorage' = 'localStorage'): Signal<string> {
  const item = `hullstream.${key}`;
  const value = signal('');
  try {
    const storage = window[place];
    value.value = storage.getItem(item) ?? '';
    effect(() => (value.value ? storage.setItem(item, value.value) : storage.removeItem(item)));
  } catch {
    // The default stands.
  }
  return value;
}

/** Each is empty until the user chooses. */
export const preferences = {
  theme: preference('theme'),
  name: preference('name'),
  mapStyle: preference('mapStyle'),
};

/** Empty unless signed in. It outlasts a reload but not the tab, and is never sent to a server under another path. */
export const token = preference(`token:${new URL('.', location.href).pathname}`, 'sessionStorage');

const darkScheme = matchMedia('(prefers-color-scheme: dark)');
const systemTheme = signal<Theme>(darkScheme.matches ? 'dark' : 'light');
darkScheme.addEventListener('change', ({ matches }) => (systemTheme.value = matches ? 'dark' : 'light'));

export const theme = computed<Theme>(() => {
  const chosen = preferences.theme.value;
  return chosen === 'light' || chosen === 'dark' ? chosen : systemTheme.value;
});

effect(() => void (document.documentElement.dataset.theme = theme.value));
