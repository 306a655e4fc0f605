import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import * as z from "zod";
import { formFailure, unstorable } from "@/app/_lib/forms";
import { type Admin, requireActingAdmin } from "@/app/_lib/request";
import type { FormState } from "@/components/ui/form";
import { type Failure, invalidField, isFailure } from "@/lib/base/failure";
import type { Logo } from "@/lib/directory/brand/logos";
import { parseLogo } from "@/lib/directory/brand/logos";

export interface Done extends FormState {
  goTo?: string;
}

type Run<Input> = (input: Input, admin: Admin) => Promise<Done | Failure>;

/** An action for owners. It checks the admin and the input, and names the actor for `change`. */
export async function adminAction<Input>(
  form: FormData,
  schema: z.ZodType<Input>,
  run: Run<Input>,
): Promise<FormState> {
  return runAction(await requireActingAdmin("owner"), form, schema, run);
}

/** An action that supporters can send too. It must do nothing before `change`, which holds them to their role. */
export async function supportAction<Input>(
  form: FormData,
  schema: z.ZodType<Input>,
  run: Run<Input>,
): Promise<FormState> {
  return runAction(await requireActingAdmin("support"), form, schema, run);
}

async function runAction<Input>(
  admin: Admin,
  form: FormData,
  schema: z.ZodType<Input>,
  run: Run<Input>,
): Promise<FormState> {
  const unfit = unstorable(form);
  if (unfit) return formFailure(unfit, form);
  const parsed = schema.safeParse(Object.fromEntries(form));
  const [issue] = parsed.error?.issues ?? [];
  const outcome = parsed.success
    ? await run(parsed.data, admin)
    : invalidField(String(issue?.path[0]), issue?.message ?? "");
  if (isFailure(outcome)) return formFailure(outcome, form);

  const { goTo, ...state } = outcome;
  if (goTo) redirect(goTo);
  refresh();
  return state;
}

/** Describes a result, passing a failure through. */
export function done<T>(result: T | Failure, describe: (value: T) => Done = () => ({})): Done | Failure {
  return isFailure(result) ? result : describe(result);
}

export const ById = z.object({ id: z.string() });
export const ByEmail = z.object({ email: z.string() });

export const line = z
  .string()
  .trim()
  .max(256, "Use at most 256 characters.")
  .regex(/^\P{Cc}*$/u, "Keep it to one line.");
export const requiredName = line.min(1, "Enter a name.");
const upload = z.union([z.instanceof(Blob), z.literal("")]).optional();
export const checkbox = z.string().optional().transform(Boolean);

/** The fields of `LogoField`. */
export const WithLogo = z.object({ logo: upload, removeLogo: checkbox });

/** The logo to store: null to remove it, and undefined to leave it alone. */
export async function logoFrom({
  logo,
  removeLogo,
}: z.infer<typeof WithLogo>): Promise<Logo | null | undefined | Failure> {
  if (logo && logo.size > 0) return parseLogo(Buffer.from(await logo.arrayBuffer()));
  return removeLogo ? null : undefined;
}
