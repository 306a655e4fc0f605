import type { ReactNode } from "react";
import { Card, Facts } from "@/components/console/layout";
import { VerdictBanner } from "@/components/console/verdict";
import { REASONS } from "@/lib/admission/reasons";
import { displayEmail } from "@/lib/base/addresses/display";
import { listNames, sentences } from "@/lib/base/text";
import type { Verdict } from "@/lib/console/history";
import { REMEDIES } from "@/lib/console/verdict";
import { PROBLEMS } from "@/lib/sign-in/provider/problem";
import type { Trial } from "@/lib/sign-in/provider/trial";

function verdictOf({ problem, person }: Trial): Verdict {
  if (problem || !person) {
    const [finding, advice] = PROBLEMS[problem?.code ?? "provider_error"];
    return { tone: "bad", finding: sentences(finding, problem?.detail), advice };
  }
  const { refusal, roles, vouched } = person;
  const email = displayEmail(person.email);
  if (refusal)
    return { tone: "bad", finding: `${email} would be refused. ${REASONS[refusal]}`, advice: REMEDIES[refusal] };
  if (!vouched)
    return {
      tone: "warn",
      finding: `The provider cannot vouch for ${email}.`,
      advice: "They would be sent a mail instead.",
    };
  const finding = `This would sign ${email} in${roles ? `, as ${listNames(roles)}` : ""}.`;
  return { tone: "good", finding, advice: "It was a trial, so nobody was signed in and nothing was stored." };
}

export function TrialResult({ trial }: { trial: Trial }): ReactNode {
  const claims = trial.claims.map(([name, value]) => [name, <code key={name}>{value}</code>]);
  return (
    <>
      <VerdictBanner {...verdictOf(trial)} />
      {claims.length > 0 && (
        <Card title="Claims received">
          <Facts facts={Object.fromEntries(claims)} />
        </Card>
      )}
    </>
  );
}
