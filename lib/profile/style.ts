// The look of the profile's and the study's pages.
export const style = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; max-width: 1100px; margin: 0 auto; padding: 16px 24px 48px; }
h1 { font-size: 22px; }
h2 { font-size: 17px; margin: 32px 0 8px; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; border-bottom: 1px solid #e3e6ea; text-align: right; }
th:first-child, td:first-child { text-align: left; }
.note { color: #59636e; font-size: 13px; }
`;
