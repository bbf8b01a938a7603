import * as vscode from 'vscode';

export const refuse = (uri: vscode.Uri): never => {
  throw vscode.FileSystemError.NoPermissions(uri);
};

/** What the editor demands of a file system that has only single files, which never move. */
export class FlatFileSystem {
  watch = (): vscode.Disposable => vscode.Disposable.from();
  readDirectory = refuse;
  createDirectory = refuse;
  delete = refuse;
  rename = refuse;
}
