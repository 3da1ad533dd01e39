// What the report adds to the look that it shares with the study's page.
export const reportStyle = `
section > h2 { margin: 28px 0 0; }
p.note { margin: 2px 0 6px; }
code { font: 0.92em ui-monospace, monospace; }
bdi { overflow-wrap: anywhere; white-space: pre-wrap; }
mark { background: #fff1b8; font-weight: 600; padding: 0 4px; }
summary { cursor: pointer; color: #59636e; font-size: 13px; padding: 4px 8px; }
figure { margin: 0; min-width: 0; }

.card { background: #f6f8fa; border-left: 6px solid; border-radius: 4px; padding: 12px 18px; margin: 8px 0 14px; }
.card h1, .card h2 { margin: 0; }
.card p { margin: 6px 0 0; }
.card code { background: #fff; border: 1px solid #d1d7de; border-radius: 4px; padding: 1px 5px; white-space: nowrap; }
.failure { background: #fff1f0; border-color: #b3261e; }
.advice { font-weight: 600; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 8px 16px; margin: 0 0 12px; }
.figures dt { color: #59636e; font-size: 13px; }
.figures dd { margin: 0; }
.figures dt + dd { font-size: 22px; font-weight: 600; line-height: 1.2; }

.legend { display: flex; flex-wrap: wrap; gap: 2px 18px; list-style: none; font-size: 13px; margin: 6px 0; padding: 0; }
.swatch { display: inline-block; width: 11px; height: 11px; border-radius: 2px; margin-right: 6px; vertical-align: -1px; }
.meter { display: block; min-width: 56px; padding-bottom: 2px; background-repeat: no-repeat; background-position: right bottom; }
.approximate { color: #0969da; text-decoration: none; margin-left: 2px; }

.scroll { overflow-x: auto; }
table { font-size: 13px; }
th { color: #59636e; font-weight: 600; white-space: nowrap; }
td { vertical-align: top; }
.text { text-align: left; }
.figure { white-space: nowrap; }

.locks { min-width: 1050px; }
.locks, .locks table { table-layout: fixed; }
.locks th, .locks td { padding-inline: 4px; }
.locks > tbody > tr:first-child > td { border-bottom: 0; padding-bottom: 0; }
.locks th { font-size: 12px; font-weight: 400; }
.locks .groups th { font-weight: 600; }
.locks .groups > * { text-align: center; border-inline: 8px solid #fff; }
.locks .breakdown { padding: 0; }
.locks summary { padding: 0 4px 3px 6px; font-size: 12px; }
.locks table { background: #f6f8fa; }
.locks table tbody { border-top: 2px solid #d1d7de; }
.locks table .text { padding-left: 21px; }

.branch::before { content: ''; display: inline-block; width: 7px; height: 8px; margin: 0 4px 3px -12px; border: solid #8c959f; border-width: 0 0 1px 1px; }
.skews { display: grid; grid-template-columns: repeat(auto-fit, minmax(300px, 1fr)); gap: 24px; margin-top: 12px; }
`;
