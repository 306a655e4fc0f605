import fc from "fast-check";

export const LOCAL_PARTS = ["ann", "ann+tag", "bob"];
export const DOMAINS = ["corp", "club"];

/** Steps name things by number, and take the nth of whatever exists when they run. */
export const nth = fc.nat(11);
export const pick = (list, number) => list[number % list.length];
export const address = fc.tuple(fc.constantFrom(...LOCAL_PARTS), fc.constantFrom(...DOMAINS, DOMAINS[0]));

const runners = new Map();

/** One step of the kind with this name. */
export function stepOf(name, given) {
  return {
    check: () => true,
    toString: () => `${name} ${JSON.stringify(given)}`,
    async run(model, world) {
      if ((await runners.get(name)(model, world, given)) === false) return;
      model.settle();
      world.note("step");
      await world.compare();
    },
  };
}

/** A kind of step, `weight` times over. `run` returns false if there was nothing to do it to. */
export function step(name, weight, parameters, run) {
  runners.set(name, run);
  const arbitrary = fc.record(parameters, { noNullPrototype: true }).map((given) => stepOf(name, given));
  return Array(weight).fill(arbitrary);
}
