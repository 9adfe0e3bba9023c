export { Kind } from '../protocol/kinds.ts';
