import { html, page } from './html.js';
import { blameSection, clusterSection } from './report/blame.js';
import { lockSection } from './report/locks.js';
import { planSection } from './report/plan.js';
import { ranksSection } from './report/ranks.js';
import {
  accuracySection,
  deviceSection,
  poolSection,
  settingSection,
  traceSection,
} from './report/resources.js';
import { reportStyle } from './report/style.js';
import { timelineSection } from './report/timeline.js';
import { verdictSection } from './report/verdict.js';
import { style } from './style.js';
import type { Profile } from './types.js';

const sections = [
  verdictSection,
  ranksSection,
  timelineSection,
  lockSection,
  blameSection,
  clusterSection,
  planSection,
  poolSection,
  deviceSection,
  settingSection,
  traceSection,
  accuracySection,
];

/** The profile as one HTML page that needs no network. */
export function profileHtml(profile: Profile): string {
  return page(
    'Volcano profile',
    style + reportStyle,
    html`<main>${sections.map((section) => section(profile))}</main>`,
  );
}
