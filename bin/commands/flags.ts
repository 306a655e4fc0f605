import { SetupError } from "@/lib/base/failure";

export type Flags = Record<string, string | boolean | (string | boolean)[] | undefined>;

/** True for `--name`, false for `--no-name`, and undefined for neither. */
export function switched(flags: Flags, name: string): boolean | undefined {
  if (flags[name] && flags[`no-${name}`]) throw new SetupError(`Give --${name} or --no-${name}, not both.`);
  return flags[name] ? true : flags[`no-${name}`] ? false : undefined;
}
