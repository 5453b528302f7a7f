import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** BROKER FILE CODEC...: sends the file's lines, in batches of many blocks, to a topic named after each codec. */
public class Produce {
  public static void main(String[] args) throws Exception {
    var lines = Files.readAllLines(Path.of(args[1]));
    for (int i = 2; i < args.length; i++) {
      Map<String, Object> settings =
          Map.of("bootstrap.servers", args[0], "compression.type", args[i], "batch.size", 300000, "linger.ms", 5000);
      try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
        for (String line : lines) producer.send(new ProducerRecord<>(args[i], line));
      }
    }
  }
}
