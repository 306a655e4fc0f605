#!/usr/bin/env node
import { join } from "node:path";
import { parseArgs } from "node:util";
import { messageOf, SetupError } from "@/lib/base/failure";
import { setPackageRoot } from "@/lib/base/package-root";
import packageJson from "@/package.json" with { type: "json" };
import { COMMANDS } from "./commands";
import type { Flags } from "./commands/flags";

function help(): string {
  const lines = Object.entries(COMMANDS).flatMap(([name, { argument, summary, optionHelp = [] }]) => [
    `  ${`${name} ${argument ?? ""}`.padEnd(27)}${summary}`,
    ...optionHelp.map((line) => `      ${line}`),
  ]);
  const settings = "Settings come from the environment and from .env in the working directory.";
  return ["Usage: postern <command>", "", ...lines, "", "  --help, --version", "", settings].join("\n");
}

function usageError(message: string): never {
  console.error(`${message}\n\n${help()}`);
  process.exit(2);
}

async function main(words: string[]): Promise<void> {
  if (words.length === 0 || words[0] === "help" || words.includes("--help") || words.includes("-h"))
    return console.log(help());
  if (words.includes("--version") || words.includes("-v")) return console.log(packageJson.version);

  const [name, command] =
    Object.entries(COMMANDS).find(([candidate]) =>
      candidate.split(" ").every((word, index) => words[index] === word),
    ) ?? usageError(`Unknown command: ${words[0]}`);
  let parsed: { values: Flags; positionals: string[] };
  try {
    parsed = parseArgs({
      args: words.slice(name.split(" ").length),
      options: command.options ?? {},
      allowPositionals: true,
    });
  } catch (error) {
    usageError(messageOf(error));
  }
  if (parsed.positionals.length !== (command.argument ? 1 : 0))
    usageError(`Expected: postern ${name} ${command.argument ?? ""}`);

  if (command.serves) (await import("./server/async-context")).sharePageStorages();
  await command.run(parsed.positionals[0] ?? "", parsed.values);
  // Connection pools can keep a finished command alive.
  if (!command.serves) process.stdout.write("", () => process.exit());
}

// React picks its development or production build by this, when it is first loaded.
Object.assign(process.env, { NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" });
setPackageRoot(join(import.meta.dirname, ".."));

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error instanceof SetupError ? error.message : error);
  process.exit(1);
});
