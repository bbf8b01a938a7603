import { type BrowserContext, chromium, type Page } from 'playwright-core';
import type { CodeServer } from './code-server';
import { installChromium } from './install';

/** It can reach nothing but loopback. Its windows share a cache, so only the first is slow to open. */
export async function launchBrowser(): Promise<BrowserContext> {
  const args = [
    ...['--no-sandbox', '--disable-gpu', '--disable-background-networking', '--disable-component-update'],
    ...['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  ];
  return chromium.launchPersistentContext('', {
    executablePath: await installChromium(),
    args,
    // Compressing the editor takes longer than sending it over loopback.
    extraHTTPHeaders: { 'Accept-Encoding': 'identity' },
    permissions: ['clipboard-read', 'clipboard-write'],
    viewport: { width: 1280, height: 720 },
  });
}

/** A signed-in window on a folder or a `.code-workspace` file. */
export async function openWindow(context: BrowserContext, server: CodeServer, path?: string): Promise<Page> {
  await context.request.post(`${server.address}/login`, {
    form: { password: server.password },
    maxRedirects: 0,
  });
  const page = await context.newPage();
  const query =
    path === undefined
      ? 'ew=true'
      : `${path.endsWith('.code-workspace') ? 'workspace' : 'folder'}=${encodeURIComponent(path)}`;
  await page.goto(`${server.address}/?${query}`);
  await page.waitForSelector('.monaco-workbench .statusbar', { timeout: 120_000 });
  // Without a GPU, one spinner keeps a whole core busy.
  await page.addStyleTag({
    content: '*, *::before { animation: none !important; transition: none !important; }',
  });
  return page;
}

/** A window without distractions, for tests. */
export const quietSettings = {
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.colorTheme': 'Default Dark Modern',
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'security.workspace.trust.enabled': false,
  'chat.disableAIFeatures': true,
  'editor.minimap.enabled': false,
  'files.autoSave': 'off',
  'git.autoRepositoryDetection': false,
  'git.autorefresh': false,
  'git.detectSubmodules': false,
  'git.blame.statusBarItem.enabled': false,
  'editor.cursorBlinking': 'solid',
  'editor.occurrencesHighlight': 'off',
  'workbench.reduceMotion': 'on',
  'workbench.hover.delay': 60_000,
  'javascript.validate.enable': false,
  // The JavaScript language server would take a core for nothing.
  'files.associations': { '*.js': 'java' },
  'breadcrumbs.enabled': false,
};
