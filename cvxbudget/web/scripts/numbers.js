// Numbers as the reports write them, whatever the browser's language.
const formatter = options => new Intl.NumberFormat("en-US", options).format;
const whole = formatter({maximumFractionDigits: 0});
const cents = formatter({maximumFractionDigits: 2});
const small = formatter({maximumSignificantDigits: 3});

export const compact = formatter({notation: "compact", maximumSignificantDigits: 4});

export function amount(number) {
  const size = Math.abs(number);
  return (size >= 10000 ? whole : size >= 1 ? cents : small)(number + 0);
}

// Rounded down, so that only a budget that is all spent shows 100%.
export const percent = share => `${Math.floor(share * 100 + 1e-9)}%`;
