// `npm run bench -- [--json] [--scale | --size [--only <pattern>] | --upgrade | --apps [--seconds <of each round>]]`. docs/performance.md has the method.

import { parseArgs } from "node:util";
import { startPostgres } from "../tests/support/postgres.ts";
import { cleanUp } from "../tests/support/processes.ts";
import { apps } from "./apps.mjs";
import { compare } from "./compare.mjs";
import { startSink } from "./flows.mjs";
import { scale } from "./scale.mjs";
import { size } from "./size.mjs";
import { upgrade } from "./upgrade.mjs";

const flag = { type: "boolean" };
const { values: flags } = parseArgs({
  options: {
    json: flag,
    scale: flag,
    size: flag,
    only: { type: "string" },
    upgrade: flag,
    apps: flag,
    seconds: { type: "string" },
  },
});
const appsAlone = (smtp, postgres) => apps(smtp, postgres, Number(flags.seconds) || undefined);
const sizes = (smtp, postgres) => size(smtp, postgres, flags.only);
const alone = flags.scale ? scale : flags.size ? sizes : flags.upgrade ? upgrade : flags.apps && appsAlone;

try {
  // PostgreSQL's defaults, fsync and synchronous commit included, for every product alike.
  const result = await (alone || compare)(await startSink(), await startPostgres({}));
  if (flags.json) console.log(JSON.stringify(result));
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
await cleanUp();
process.stdout.write("", () => process.exit());
