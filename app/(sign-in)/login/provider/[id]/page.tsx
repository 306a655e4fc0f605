import { Ban, CircleUser, CloudOff, Undo2, Wrench } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import { current, type PageProps } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { ButtonLink } from "@/components/ui/button-link";
import { loadBrand } from "@/lib/directory/brand/brand";
import { loadProblemPage, type ProblemKind } from "@/lib/sign-in/provider/problem-page";

export const generateMetadata = titled("common.signIn");

const LOOKS = {
  cancelled: [Undo2, "plain", "provider.cancelledTitle"],
  over: [Undo2, "plain", "provider.overTitle"],
  unreachable: [CloudOff, "warn", "provider.failedTitle"],
  setUp: [Wrench, "warn", "provider.failedTitle"],
  account: [CircleUser, "warn", "provider.accountTitle"],
  unverified: [CircleUser, "warn", "provider.accountTitle"],
  tied: [CircleUser, "warn", "provider.accountTitle"],
  refused: [Ban, "bad", "provider.accountTitle"],
} as const satisfies Record<ProblemKind, unknown>;

/** Why a provider has not signed the person in, and their ways on. */
export default async function ProviderProblemPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { language, carry } = page;
  const { t } = language;
  const {
    attempt,
    kind,
    label: name,
    retryPath,
    mailPath,
    loginPath,
  } = (await loadProblemPage(rt, (await props.params).id, visitor)) ?? redirect("/login");
  const [Icon, tone, title] = LOOKS[kind];
  const aboutAccount = title === "provider.accountTitle";
  const mailFirst = mailPath !== null && title === "provider.failedTitle";
  const mail = mailPath && (
    <ButtonLink href={carry(mailPath)} look={mailFirst ? "primary" : "secondary"} wide>
      {t("login.submit")}
    </ButtonLink>
  );
  return (
    <SignInCard
      page={page}
      brand={await loadBrand(rt, attempt.formOrganizationId, attempt.appId)}
      refuses={tone !== "plain"}
      icon={<Icon />}
      tone={tone}
      title={t(title, { name })}
      lead={t(`provider.${kind}Lead`, { name })}
    >
      {mailFirst && mail}
      <ButtonLink href={carry(retryPath)} look={mailFirst ? "secondary" : "primary"} wide>
        {t(aboutAccount ? "common.anotherAccount" : "error.tryAgain")}
      </ButtonLink>
      {!mailFirst && mail}
      {!mailPath && (
        <a href={carry(loginPath)} className="link mt-1">
          {t("common.goToSignIn")}
        </a>
      )}
    </SignInCard>
  );
}
