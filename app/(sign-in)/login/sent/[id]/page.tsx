import { CircleCheck, Clock, MailCheck, MailWarning, MailX } from "lucide-react";
import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ComponentProps, ReactNode } from "react";
import { current, type PageProps, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { WatchSignIn } from "@/components/sign-in/watch-sign-in";
import { Button, ButtonLink } from "@/components/ui/button";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Notice } from "@/components/ui/tones";
import { loadBrand } from "@/lib/directory/brand/brand";
import { loginPathFor } from "@/lib/sign-in/ask/authorization-request";
import type { CodeProblem } from "@/lib/sign-in/confirm/by-code";
import type { MailNews } from "@/lib/sign-in/confirm/mail-news";
import { carryOn, loadWaiting } from "@/lib/sign-in/confirm/waiting";
import { resendLink } from "../../../actions";

export const metadata: Metadata = { title: "Check your email" };

const PROBLEMS: Record<CodeProblem, string> = {
  malformed: "The sign-in code has six digits.",
  wrong: "That code is not right. Check the email and try again.",
  refused: "Your access changed after the email was sent. Ask your administrator.",
};

function CodeForm({ id, problem }: { id: string; problem: string | undefined }): ReactNode {
  return (
    <form method="post" action={`/auth/code/${id}`} className="grid gap-3">
      <Input
        name="code"
        label="Sign-in code"
        error={Object.entries(PROBLEMS).find(([name]) => name === problem)?.[1]}
        autoComplete="one-time-code"
        inputMode="numeric"
        placeholder="••••••"
        className="control min-h-12 text-center font-mono text-xl! tracking-[0.4em]"
        autoFocus={problem !== undefined}
        required
      />
      <Button type="submit" look="primary" wide>
        Sign in with code
      </Button>
    </form>
  );
}

function headingFor(
  news: MailNews | "expired",
  email: string,
): Pick<ComponentProps<typeof SignInCard>, "icon" | "tone" | "title" | "lead"> {
  const address = <strong className="font-medium text-ink">{email}</strong>;
  switch (news) {
    case "expired":
      return {
        icon: <Clock />,
        tone: "warn",
        title: "Your link has expired",
        lead: <>We can send a new one to {address}.</>,
      };
    case "no_such_address":
      return {
        icon: <MailX />,
        tone: "bad",
        title: "We couldn’t deliver your email",
        lead: <>The mail server says that {address} does not exist. Check the spelling.</>,
      };
    case "not_leaving":
      return {
        icon: <MailWarning />,
        tone: "warn",
        title: "Email is delayed",
        lead: (
          <>We can’t send email right now. If yours has not reached {address}, we keep trying until its link expires.</>
        ),
      };
    case "sent":
      return {
        icon: <MailCheck />,
        title: "Check your email",
        lead: <>Open the sign-in link we sent to {address}, or type the code from the same email.</>,
      };
  }
}

export default async function WaitingPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, visitor } = await current();
  const { attempt, state, mail, destination } =
    (await loadWaiting(rt, (await props.params).id, visitor)) ?? redirect("/login");
  // An app answers its request once, which the other tab has most likely had.
  if (destination && !attempt.appId) redirect(destination);
  const onward = state === "stranded" && (await carryOn(rt, attempt.id, visitor));
  if (onward) redirect(onward);
  const { problem, notice } = await queryOf(props);
  const brand = await loadBrand(rt, attempt.formOrganizationId, attempt.appId);
  const loginPath = await loginPathFor(rt, attempt);
  const back = (question: string, action: string): ReactNode => (
    <>
      {question}{" "}
      <a className="link" href={loginPath}>
        {action}
      </a>
    </>
  );

  if (state === "finished") {
    const lead = "It was completed in another tab, so you can close this one.";
    return (
      <SignInCard
        brand={brand}
        icon={<CircleCheck />}
        tone="good"
        title="This sign-in is finished"
        lead={lead}
        footer={back("Not signed in?", "Start again")}
      >
        {destination && (
          <ButtonLink href={destination} wide>
            Continue in this tab instead
          </ButtonLink>
        )}
      </SignInCard>
    );
  }

  const heading = headingFor(state === "expired" ? state : mail, attempt.email);
  if (mail === "no_such_address") {
    return (
      <SignInCard brand={brand} {...heading}>
        <ButtonLink href={loginPath} look="primary" wide>
          Use a different address
        </ButtonLink>
      </SignInCard>
    );
  }

  return (
    <SignInCard brand={brand} {...heading} footer={back("Wrong address?", "Use a different one")}>
      {notice === "resent" && state !== "expired" && mail === "sent" && (
        <Notice tone="good">We sent another email. Either one will work.</Notice>
      )}
      {rt.mailer.inbox && (
        <Notice tone="info">No mail server is set up, so the link is in Postern’s terminal and local inbox.</Notice>
      )}
      {state === "waiting" && <CodeForm id={attempt.id} problem={problem} />}
      {state === "codes_stopped" && (
        <Notice tone="warn">
          Too many wrong codes were tried, so codes have stopped. The link in the email still works.
        </Notice>
      )}
      <Form action={resendLink} hidden={{ id: attempt.id }} className="grid gap-3">
        <Submit look={state === "expired" ? "primary" : "secondary"} wide>
          Resend email
        </Submit>
      </Form>
      {state !== "expired" && <WatchSignIn id={attempt.id} state={state} mail={mail} />}
    </SignInCard>
  );
}
