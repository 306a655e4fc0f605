import type { ReactNode } from "react";
import { reading, typedBefore } from "@/app/_lib/language";
import { Button } from "@/components/ui/button";
import { Input } from "@/components/ui/field";
import type { MessageKey } from "@/lib/base/language/built-in";
import type { CodeProblem } from "@/lib/sign-in/confirm/by-code";

const PROBLEMS: Record<CodeProblem, MessageKey> = {
  malformed: "waiting.codeMalformed",
  wrong: "waiting.codeWrong",
  refused: "waiting.codeRefused",
};

export async function CodeForm({ id, problem }: { id: string; problem: string | undefined }): Promise<ReactNode> {
  const { language, carry } = await reading();
  const error = Object.entries(PROBLEMS).find(([name]) => name === problem)?.[1];
  return (
    <form method="post" action={carry(`/auth/code/${id}`)} className="grid gap-3">
      <Input
        name="code"
        label={language.t("waiting.code")}
        error={error && language.t(error)}
        defaultValue={error && (await typedBefore())}
        autoComplete="one-time-code"
        inputMode="numeric"
        dir="ltr"
        placeholder="••••••"
        className="control min-h-12 text-center font-mono text-xl! tracking-[0.4em]"
        autoFocus={problem !== undefined}
        required
      />
      <Button type="submit" look="primary" wide>
        {language.t("waiting.submitCode")}
      </Button>
    </form>
  );
}
