import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)];
const read = (page: string) => readFileSync(page, 'utf8');
const anchorsOf = (page: string) =>
  (read(page).match(/(?<=^#+ ).*/gm) ?? []).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe('The manual', () => {
  it('has no link or picture that leads nowhere', () => {
    const broken = pages.flatMap((page) =>
      (read(page).match(/(?<=\]\()[^)]+/g) ?? []).flatMap((link) => {
        const [file, anchor] = link.split('#');
        const target = file === '' ? page : join(dirname(page), file);
        return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page}: ${link}`;
      }),
    );
    assert.deepEqual(broken, []);
  });

  it('is listed in the README, page by page', () => {
    assert.deepEqual(
      pages.slice(1).filter((page) => !read('README.md').includes(`](${page})`)),
      [],
    );
  });
});
