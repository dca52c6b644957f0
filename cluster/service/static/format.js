const MOST_DIGITS = 17;

// Only decimals are rounded away: a zero put in place of a whole digit would read as that digit.
export function number(value, digits = 12) {
  if (value === null) return "–";
  const size = Math.abs(value);
  if (size >= 10 ** MOST_DIGITS) return value.toExponential();
  if (size !== 0 && size < 1e-4) return Number(value.toPrecision(digits)).toExponential();
  return (value + 0).toLocaleString("en", { maximumSignificantDigits: Math.max(digits, String(Math.floor(size)).length) });
}

export const count = (value) => value.toLocaleString("en");

export const percent = (gap) => (gap === null ? "–" : `${number(100 * gap, 3)}%`);

export function duration(seconds) {
  if (seconds < 1) return `${number(1000 * seconds, 3)} ms`;
  if (seconds < 120) return `${number(seconds, 3)} s`;
  return seconds < 7200 ? `${number(seconds / 60, 3)} min` : `${number(seconds / 3600, 3)} h`;
}

export function moment(text) {
  const date = new Date(text);
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], today ? { timeStyle: "medium" } : { dateStyle: "medium", timeStyle: "short" });
}
