export const PAGE_STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --ink: #1c2128; --faint: #57606a; --rule: #d5dae0; --link: #0a58ca; --tag: #24457a;
  --good: #116329; --good-bg: #e9f7ec; --bad: #b3141f; --bad-bg: #ffedec;
  --unsure: #7d4e00; --unsure-bg: #fff6dc; --hidden: #6639ba; --hidden-bg: #f3eeff;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1318; --card: #181d24; --ink: #e3e8ee; --faint: #9fa9b4; --rule: #343c46; --link: #7db7ff; --tag: #a9c8f5;
    --good: #6fdd8b; --good-bg: #14281c; --bad: #ff9a93; --bad-bg: #381a1b;
    --unsure: #ecc35b; --unsure-bg: #2b2411; --hidden: #cdb0ff; --hidden-bg: #251d3b;
  }
}
* { box-sizing: border-box; }
body {
  margin: 0 auto; padding: 1.5rem; max-width: 100rem; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1 { margin: 0; font-size: 1.4rem; }
h2 { margin: 1.5rem 0 .5rem; font-size: 1.05rem; }
h3 { margin: 0 0 .4rem; font-size: 1rem; }
a { color: var(--link); }
p { margin: .4rem 0; }
small, dt, i { color: var(--faint); font-weight: normal; }
ul { margin: 0; padding: 0; list-style: none; }
main { display: grid; gap: 0 1.5rem; grid-template-columns: minmax(0, 1fr); }
@media (min-width: 70rem) { main { grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); } }
.card, .xml { margin-bottom: .6rem; padding: .7rem .9rem; border: 1px solid var(--rule); border-radius: 6px; background: var(--card); }
.notice { padding: .5rem .9rem; border-left: 4px solid var(--faint); background: var(--card); }
.list li { display: grid; grid-template-columns: 5.2rem minmax(0, 1fr); padding: .15rem 0; }
dl { display: grid; grid-template-columns: fit-content(40%) minmax(0, 1fr); gap: .2rem 1rem; margin: 0; }
dd { margin: 0; }
dd.mismatch { grid-column: 1 / -1; margin: .2rem 0 .5rem; padding-left: .7rem; border-left: 3px solid var(--bad); }
.mismatch .list li { grid-template-columns: 6rem minmax(0, 1fr); padding: 0; }
summary { margin-top: .3rem; cursor: pointer; }
pre, code, .xml { font: 12.5px/1.5 ui-monospace, Menlo, Consolas, monospace; }
pre { margin: .3rem 0 0; padding: .5rem; max-height: 20rem; overflow: auto; background: var(--page); white-space: pre-wrap; }
.good, .signed { --tone: var(--good); --tint: var(--good-bg); }
.hidden, .encrypted { --tone: var(--hidden); --tint: var(--hidden-bg); }
.unsure, .unprotected { --tone: var(--unsure); --tint: var(--unsure-bg); }
.bad, .broken { --tone: var(--bad); --tint: var(--bad-bg); }
:where(.means) { --tone: var(--faint); --tint: var(--card); }
strong { color: var(--tone, inherit); font-weight: 600; }
.xml { color: var(--faint); }
.xml b { color: var(--tag); font-weight: 600; }
.xml .text, .masked { color: var(--ink); }
.text { white-space: pre-wrap; }
.in { padding-left: min(1.1rem, 2.5%); }
.line { padding-left: 1.5rem; text-indent: -1.5rem; }
.region { margin: .3rem 0; padding: .3rem .5rem; border-left: 4px solid var(--tone); border-radius: 3px; background: var(--tint); }
.region.unprotected { border-left-style: dotted; }
.region.signed.encrypted { border-left-color: var(--good); }
.badges { display: flex; flex-wrap: wrap; gap: .3rem; margin-bottom: .25rem; }
.badge {
  padding: 0 .5rem; border: 1px solid var(--tone); border-radius: 1rem; background: var(--card); color: var(--tone);
  font: 600 12px/1.6 system-ui, sans-serif;
}
:target { outline: 2px solid var(--link); outline-offset: 1px; scroll-margin-top: 2rem; }
`;
