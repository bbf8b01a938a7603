import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';

/** An empty page, which may load our script and style sheet and nothing else. */
export function loadPage(webview: vscode.Webview, folder: vscode.Uri): void {
  const uriOf = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  const nonce = randomUUID();
  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [folder] };
  webview.html = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
    <title>Edit Commits</title>
    <link rel="stylesheet" href="${uriOf('style.css')}">
  </head>
  <body><script nonce="${nonce}" src="${uriOf('main.js')}"></script></body>
</html>`;
}
