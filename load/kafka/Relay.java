import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Relay BROKER TOPIC: each line of input is a record. An empty one is echoed once the broker has all before it. */
public class Relay {
  public static void main(String[] args) throws Exception {
    Map<String, Object> settings = Map.of("bootstrap.servers", args[0], "batch.size", 1 << 19, "linger.ms", 1000);
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8), 1 << 16);
    try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
      for (String line; (line = input.readLine()) != null; ) {
        if (line.isEmpty()) {
          producer.flush();
          System.out.println();
        } else {
          producer.send(new ProducerRecord<>(args[1], line), (written, failure) -> {
            if (failure == null) return;
            failure.printStackTrace();
            Runtime.getRuntime().halt(1);
          });
        }
      }
    }
  }
}
