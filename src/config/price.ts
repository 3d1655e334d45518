import { type Prices, priceParameters } from '../aqm/benefit/price.js';
import { withDefaults } from '../schema/parameters.js';
import type { KeyPath } from './input-error.js';
import { readNumber, readValues } from './values.js';

/** A number is `gamma`. A mapping takes the prices that `odt` takes. */
export function readPrice(input: unknown, path: KeyPath): Prices {
  const given =
    typeof input === 'object'
      ? readValues(priceParameters, input, path)
      : { gamma: readNumber(input, priceParameters.gamma, path) };
  return withDefaults(priceParameters, given);
}
