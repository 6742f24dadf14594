// Telephone numbers as people write them.

export const NUMBER = /([+(]{0,2}\d(?:[\d ().-]*\d)?(?![\d:]))/;

/**
 * What to dial for the first number in a text. "(0)" is left out only after a country code.
 * @param {string} text
 */
export function dialled(text) {
  const number = text.match(NUMBER)?.[0] ?? "";
  return (number.includes("+") ? number.replace("(0)", "") : number).replace(/[^+\d]/g, "");
}
