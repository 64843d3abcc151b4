using DeepTime.Forecasting;

var options = new AutoForecastOptions { Horizon = 14, Interval = 0.9 };
var forecast = await AutoForecaster.ForecastFileAsync(args[0], options);
Console.Write(forecast.ToCsv());
