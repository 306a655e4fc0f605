import pg from "pg";
import { socketToServer } from "../../lib/base/db/embedded/socket";

/** A connection to the embedded database of a running server, as its commands make one. */
export async function connectToEmbedded(dataDir: string): Promise<pg.Client> {
  const client = new pg.Client({ stream: () => socketToServer(dataDir), user: "test", ssl: false });
  await client.on("error", () => {}).connect();
  return client;
}

export function embeddedSql(dataDir: string) {
  return async (text: string, ...values: unknown[]) => {
    const client = await connectToEmbedded(dataDir);
    return (await client.query(text, values).finally(() => client.end())).rows;
  };
}
