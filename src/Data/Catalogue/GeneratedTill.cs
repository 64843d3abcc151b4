using System.Globalization;
using System.Text;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Catalogue;

/// <summary>
/// A generated export of two shops' tills, with a row for each sale. The shops are busiest on Saturdays, sell more in
/// a promotion, and are shut on three holidays. The last two weeks have only the promotions that are planned.
/// </summary>
public static class GeneratedTill
{
    private const int Days = 714;
    private const int PlannedDays = 14;
    private const double PromotionFactor = 1.6;

    /// <summary>From Sunday on.</summary>
    private static readonly double[] Week = [0.6, 0.9, 0.85, 0.9, 1, 1.25, 1.5];

    private static readonly (string Name, int Sales)[] Shops = [("Harbour", 60), ("Station", 35)];
    private static readonly DateTime FirstDay = new(2024, 1, 1);

    public static string Csv()
    {
        var random = new RandomStream(0, Draw.Data);
        var text = new StringBuilder("receipt_no,sold_at,shop,promo,amount\n");
        int receipt = 10_000;
        for (int index = 0; index < Days + PlannedDays; index++)
        {
            var day = FirstDay.AddDays(index);
            foreach (var (number, (shop, usual)) in Shops.Index())
            {
                // A promotion lasts for three days of every 17, so it wanders through the week.
                int promo = (index + 6 * number) % 17 < 3 ? 1 : 0;
                if (index >= Days)
                {
                    text.Append(CultureInfo.InvariantCulture, $",{day:yyyy-MM-dd},{shop},{promo},\n");
                    continue;
                }

                double expected = usual * Week[(int)day.DayOfWeek] * Math.Pow(PromotionFactor, promo);
                int sales = IsShut(day) ? 0 : (int)Math.Round(expected * (1 + 0.05 * random.Normal()));
                for (int sale = 0; sale < sales; sale++)
                {
                    receipt++;
                    var time = day.AddHours(9 + 9 * (sale + random.Uniform()) / sales);
                    text.Append(
                        CultureInfo.InvariantCulture,
                        $"{receipt},{time:yyyy-MM-dd HH:mm:ss},{shop},{promo},{random.Uniform(4, 20):0.00}\n"
                    );
                }
            }
        }
        return text.ToString();
    }

    private static bool IsShut(DateTime day) =>
        day
            is { Month: 12, Day: 25 }
                or { Month: 7, Day: 4 }
                or { Month: 11, Day: >= 22 and <= 28, DayOfWeek: DayOfWeek.Thursday };
}
