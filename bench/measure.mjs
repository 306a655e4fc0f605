import { execFileSync } from "node:child_process";

export const CLIENTS = 16;

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(share * values.length) - 1)];
}

export const median = (values) => quantile(values, 0.5);
export const round = (value, digits = 1) => Number(value.toFixed(digits));

/** Runs `operation` from `clients` loops for `seconds`. Any failure rejects, and so fails the benchmark. */
export async function load(operation, seconds, clients = CLIENTS) {
  const latencies = [];
  const started = performance.now();
  async function loop() {
    for (let before = performance.now(); before - started < seconds * 1000; before = performance.now()) {
      await operation();
      latencies.push(performance.now() - before);
    }
  }
  await Promise.all(Array.from({ length: clients }, loop));
  return { rate: latencies.length / ((performance.now() - started) / 1000), latencies };
}

export function summarize(runs) {
  const rates = runs.map(({ rate }) => rate);
  const latencies = runs.flatMap((run) => run.latencies);
  const [min, max] = [Math.min(...rates), Math.max(...rates)];
  return {
    perSecond: round(median(rates)),
    min: round(min),
    max: round(max),
    p50Ms: round(median(latencies)),
    p99Ms: round(quantile(latencies, 0.99)),
  };
}

/** Warms each operation up, then runs them in turn, each round starting with the next one. Returns a summary for each. */
export async function alternate(operations, { warmUp, seconds, rounds, clients }) {
  for (const operation of operations) await load(operation, warmUp, clients);
  const runs = operations.map(() => []);
  for (let turn = 0; turn < rounds * operations.length; turn++) {
    const index = (turn + Math.floor(turn / operations.length)) % operations.length;
    runs[index].push(await load(operations[index], seconds, clients));
  }
  return runs.map(summarize);
}

export function residentMegabytes(pid) {
  return Math.round(Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024);
}
