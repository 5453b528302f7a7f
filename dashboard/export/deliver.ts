import { announce } from '../state/notices.ts';

const DOWNLOAD_GRACE_MS = 60_000;

export function download(contents: Blob, name: string): void {
  const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(contents), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_GRACE_MS);
}

/** A page served over plain HTTP from another machine has no clipboard, so the text must be on show as well. */
export async function copyText(text: string, confirmation: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    announce(confirmation);
  } catch {
    announce('The browser does not let this page copy. Select the text and copy it yourself.', 'error');
  }
}
