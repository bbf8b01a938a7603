// The offer of one list waits in a view of Source Control. The editor starts such a view collapsed, and does not
// say when Source Control comes into sight. So a row in our entry leads to it, and opens it when first drawn.
import * as vscode from 'vscode';

const scheme = 'superproject-offer';
const opening = { title: 'Show the Offer', command: 'superproject.offer.focus' };

export const offerRow: vscode.SourceControlResourceState = {
  resourceUri: vscode.Uri.from({ scheme, path: 'Use one list?' }),
  command: opening,
  contextValue: 'offer',
  decorations: {
    iconPath: new vscode.ThemeIcon('lightbulb'),
    tooltip: 'One list and one box for all submodules',
  },
};

/** The editor asks for a row's decoration only when it draws that row. */
export function openOfferOnSight(): vscode.Disposable {
  let hasOpened = false;
  return vscode.window.registerFileDecorationProvider({
    provideFileDecoration(uri) {
      if (uri.scheme !== scheme || hasOpened) return undefined;
      hasOpened = true;
      void vscode.commands.executeCommand(opening.command, { preserveFocus: true });
      return undefined;
    },
  });
}
