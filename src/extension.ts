export { activate } from './editor/trust';
