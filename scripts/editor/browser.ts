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

/** What people get, apart from animation and the network. Clicks are tested on these. */
export const usualSettings = {
  'workbench.reduceMotion': 'on',
  'editor.cursorBlinking': 'solid',
  // These would talk to servers. The second side bar holds only the chat.
  'chat.disableAIFeatures': true,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'typescript.disableAutomaticTypeAcquisition': true,
  'json.schemaDownload.enable': false,
  // It stands for the user's yes. One test has the question.
  'security.workspace.trust.enabled': false,
};

/** For tests that call commands from inside the extension host, where nobody looks or clicks. */
export const hostSettings = {
  ...usualSettings,
  // Tests tell which tab a command has opened.
  'workbench.startupEditor': 'none',
  // Tests need documents that stay unsaved. On the desktop, this is the default.
  'files.autoSave': 'off',
  // Tests count processes and writes, which the editor's own Git would add to.
  'git.autoRepositoryDetection': false,
  'git.autorefresh': false,
  'git.detectSubmodules': false,
};
