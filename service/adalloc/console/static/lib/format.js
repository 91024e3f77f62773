// Numbers in the reader's locale.
const number = (options) => new Intl.NumberFormat(undefined, options).format;

export const NONE = "–";
export const count = number({ maximumFractionDigits: 0 });
export const brief = number({ notation: "compact", maximumSignificantDigits: 6 });
export const dual = number({ minimumFractionDigits: 3, maximumFractionDigits: 3 });
export const significant = number({ maximumSignificantDigits: 4 });
export const quantity = number({ maximumSignificantDigits: 6 });
export const percent = number({ style: "percent", maximumFractionDigits: 1 });

const hundredths = number({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
export const times = (ratio) => (ratio === null ? NONE : `${hundredths(ratio)}×`);

/** For a proven floor, which rounding must not raise. */
export const atLeast = (ratio) => percent(Math.floor(ratio * 1000 + 1e-9) / 1000);

export const plural = (many, noun) => `${count(many)} ${noun}${many === 1 ? "" : "s"}`;

/** Null stands for a figure that the campaign did not keep. */
export const ifKept = (format, figure) => (figure === null ? "not kept" : format(figure));

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Adds in micros, as the service does, so that the sum is exact. One null makes it null. */
export function sum(amounts) {
  if (amounts.includes(null)) return null;
  return amounts.reduce((micros, amount) => micros + Math.round(amount * 1e6), 0) / 1e6;
}

const moneyFormats = new Map();

/**
 * `exact` shows every micro. `rounded` is for totals, and keeps two digits of a tiny one.
 * `aligned(amounts)` gives a format that shows all of them exactly, with the same decimals.
 */
export function moneyFormat(currency) {
  if (moneyFormats.has(currency)) return moneyFormats.get(currency);
  const style = currency ? { style: "currency", currency } : { minimumFractionDigits: 2 };
  const decimals = new Intl.NumberFormat("en", style).resolvedOptions().minimumFractionDigits;
  const upTo = [0, 1, 2, 3, 4, 5, 6].map((most) =>
    number({ ...style, maximumFractionDigits: Math.max(most, decimals) }),
  );
  function rounded(amount) {
    const needed = amount ? 1 - Math.floor(Math.log10(Math.abs(amount))) : 0;
    return upTo[Math.min(6, Math.max(0, needed))](amount);
  }
  function aligned(amounts) {
    const needed = amounts.map((amount) => amount.toFixed(6).replace(/.*\.|0+$/g, "").length);
    const digits = Math.max(decimals, ...needed);
    return number({ ...style, minimumFractionDigits: digits, maximumFractionDigits: digits });
  }
  moneyFormats.set(currency, { exact: upTo[6], rounded, aligned, decimals });
  return moneyFormats.get(currency);
}

const UNITS = [["day", 86_400], ["hour", 3600], ["minute", 60]];

export function duration(seconds) {
  const [unit, length] = UNITS.find(([, length]) => seconds % length === 0) ?? [];
  return unit ? plural(seconds / length, unit) : `${quantity(seconds)} s`;
}
