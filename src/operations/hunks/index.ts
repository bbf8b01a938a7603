// What other verbs may use of hunks.
export { storeLines } from './conversion';
export { chooseHunk, compareLines } from './selection';
