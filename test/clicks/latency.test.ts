// Part of npm run bench: how long after a click the browser shows its result.
import { family } from '../support/fixtures';
import { eventually } from '../support/wait';
import { openEditor } from '../ui/editor';

const hunks = 6;
const text = (changed: string) =>
  Array.from({ length: hunks * 3 }, (_, at) => `line ${at}${at % 3 === 1 ? changed : ''}\n`).join('');

/** Runs in the page. Notes when the text, the diff's colours and the lenses have changed after the next click. */
const watch = `(() => {
  const looks = {
    text: () => [...document.querySelectorAll('.monaco-diff-editor .view-line')].filter((line) => line.textContent.includes('changed')).length,
    colours: () => document.querySelectorAll('.editor.modified .line-insert').length,
    lenses: () => [...document.querySelectorAll('.codelens-decoration a')].filter((lens) => lens.textContent === 'Stage' && lens.offsetParent).length,
  };
  const before = Object.fromEntries(Object.entries(looks).map(([name, look]) => [name, look()]));
  window.times = {};
  document.addEventListener('mouseup', ({ timeStamp }) => {
    const frame = () => {
      for (const [name, look] of Object.entries(looks)) if (look() !== before[name]) times[name] ??= performance.now() - timeStamp;
      if (Object.keys(times).length < 3) requestAnimationFrame(frame);
    };
    frame();
  }, { once: true, capture: true });
})()`;

describe('In the browser:', () => {
  for (const title of ['Stage', 'Discard'])
    it(`a click on ${title}`, async () => {
      const { p, t } = family();
      t.commit({ f: text('') });
      const editor = await openEditor(p.write({ 's/t/f': text(' changed') }).path);
      await editor.reveal('s', 't', 'f');
      await editor.row('f').click();
      const samples = [];
      for (let left = hunks; left > 1; left--) {
        const lens = await editor.lens(title, 0, left);
        // As between a person's clicks, the editor has come to rest.
        await editor.page.waitForTimeout(1500);
        await editor.page.evaluate(watch);
        await lens.click();
        samples.push(
          await eventually(() => editor.page.evaluate('Object.keys(times).length === 3 && times')),
        );
      }
      const median = (name) =>
        Math.round(samples.map((times) => times[name]).sort((a, b) => a - b)[samples.length >> 1]);
      console.log(
        `- ${title}: the text after ${median('text')} ms, the colours after ${median('colours')} ms, the lenses after ${median('lenses')} ms.`,
      );
    });
});
