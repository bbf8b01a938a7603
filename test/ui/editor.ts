// One code-server and one browser for all UI tests, and a window for each.
import { launchBrowser, openWindow, usualSettings } from '../../scripts/editor/browser';
import { startCodeServer } from '../../scripts/editor/code-server';
import { type Repo, Sandbox } from '../../scripts/sandbox';
import { removeSandboxes } from '../support/fixtures';
import { Window } from './window';

let server, browser, home: Sandbox;
const windows: Window[] = [];
const others = [];

const start = (profile: string, settings = {}) =>
  startCodeServer({
    profile: home.path(profile),
    extensions: [process.env.SUITE_VSIX],
    settings: { ...usualSettings, ...settings },
    env: home.env,
    release: process.env.SUITE_RELEASE,
  });

export const mochaHooks = {
  async beforeAll() {
    this.timeout(600_000);
    home = new Sandbox();
    server = await start('editor');
    browser = await launchBrowser();
  },
  async afterEach() {
    for (const window of windows.splice(0)) {
      if (this.currentTest.state !== 'passed') {
        const name = `failed ${this.currentTest.title.slice(0, 40)}`;
        await window.screenshot(name);
        // One that explains the failure has left the screen by now.
        await window.page.locator('[id="status.notifications"] a').dispatchEvent('click');
        await window.screenshot(`${name} notifications`);
      }
      await window.close();
    }
    for (const other of others.splice(0)) await other.stop();
    removeSandboxes();
  },
  async afterAll() {
    await browser?.close();
    await server?.stop();
    home.remove();
  },
};

/** Gives one workspace settings other than the defaults. Say why where it is called. */
export const withSettings = (repo: Repo, settings: object) =>
  repo.write({ '.vscode/settings.json': JSON.stringify(settings), '.git/info/exclude': '.vscode' });

/** A window of an editor of its own, for a test of what a whole profile starts with. */
export async function openOwnEditor(path: string | undefined, settings: object) {
  const own = await start(`editor-${others.length}`, settings);
  others.push(own);
  return openEditor(path, own);
}

export async function openEditor(path?: string, from = server) {
  const window = new Window(await openWindow(browser, from, path));
  windows.push(window);
  await window.showTree();
  return window;
}
