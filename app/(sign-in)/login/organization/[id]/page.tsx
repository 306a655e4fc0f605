import { Building2 } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { Button } from "@/components/ui/button";
import { Address, rich } from "@/components/ui/rich";
import { loadBrand } from "@/lib/directory/brand/brand";
import { loadQuestion } from "@/lib/sign-in/email/ask-organization";
import { redirectAgain, waitingPath } from "@/lib/sign-in/email/waiting";

export const generateMetadata = titled("choose.title");

export default async function ChooseOrganizationPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { language, carry } = page;
  const { id } = await props.params;
  const question = await loadQuestion(rt, id, visitor);
  if (!question?.choices.length)
    redirect((question && (await redirectAgain(rt, id, visitor))) ?? carry(waitingPath(id)));
  const lead = rich(language, "choose.lead", { email: <Address email={question.attempt.email} /> });
  return (
    <SignInCard
      page={page}
      brand={await loadBrand(rt, null)}
      icon={<Building2 />}
      title={language.t("choose.title")}
      lead={lead}
    >
      <form method="post" action={carry(`/auth/organization/${id}`)} className="grid grid-cols-1 gap-2" data-private>
        {question.choices.map((choice) => (
          <Button key={choice.id} type="submit" name="organization" value={choice.id} wide>
            <bdi>{choice.name}</bdi>
          </Button>
        ))}
      </form>
    </SignInCard>
  );
}
