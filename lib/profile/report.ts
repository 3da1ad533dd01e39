import { html, page } from './html.js';
import { style } from './style.js';
import type { Profile } from './types.js';

/** The profile as one HTML page that needs no network. */
export function profileHtml(profile: Profile): string {
  return page(
    'Volcano profile',
    style,
    html`<p>${profile.verdict.finding} ${profile.verdict.advice}</p>`,
  );
}
