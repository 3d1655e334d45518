/** The page writes CSV as every other part does: the daemon serves that module under this one's name. */
export { csvTable } from '../../../dist/report/csv.js';
