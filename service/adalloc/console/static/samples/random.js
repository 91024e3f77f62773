// Park and Miller's generator, so that a sample is the same every time.
export function seeded(state) {
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return { random, pick: (choices) => choices[Math.floor(random() * choices.length)] };
}
