import { startPostgres } from "./postgres.mjs";
import { cleanUp, requirePrograms } from "./processes.mjs";

export default async function setup() {
  requirePrograms();
  process.env.TEST_POSTGRES_URL = (await startPostgres()).url;
  return cleanUp;
}
