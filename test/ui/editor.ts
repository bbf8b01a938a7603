// One code-server and one browser for all UI tests, and a window for each.
import { launchBrowser, openWindow, quietSettings } from '../../scripts/editor/browser';
import { startCodeServer } from '../../scripts/editor/code-server';
import { Sandbox } from '../../scripts/sandbox';
import { removeSandboxes } from '../support/fixtures';
import { Window } from './window';

let server, browser, home: Sandbox;
const windows: Window[] = [];

export const mochaHooks = {
  async beforeAll() {
    this.timeout(600_000);
    home = new Sandbox();
    // Settings that would damage a hunk, if its editor heeded them.
    const settings = { ...quietSettings, 'files.trimTrailingWhitespace': true, 'editor.formatOnSave': true };
    server = await startCodeServer({
      profile: home.path('editor'),
      extensions: [process.env.SUITE_VSIX],
      settings,
      env: home.env,
      release: process.env.SUITE_RELEASE,
    });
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
    removeSandboxes();
  },
  async afterAll() {
    await browser?.close();
    await server?.stop();
    home.remove();
  },
};

export async function openEditor(path?: string) {
  const window = new Window(await openWindow(browser, server, path));
  windows.push(window);
  await window.showTree();
  return window;
}
