export { start as activate } from './editor/wiring';
