export { jsonObject } from '../protocol/json.ts';
